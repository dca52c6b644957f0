"""Lazy rows: solve with the rows known so far, show each new solution to the callback, and add what it returns.

A round's model is a relaxation of the whole one, so its bound holds for the whole, and its optimum is the whole model's
if the callback accepts it. A MILP takes its rows in as it goes, and so needs one round. Another follows only for an LP,
for an unbounded relaxation, or when a later row cuts off a solution that had been accepted.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bnb.core.options import Options
from bnb.core.result import Progress, Result, Status, finite, relative_gap
from bnb.core.techniques import PresolveSwitches
from bnb.errors import InputError
from bnb.model import Model
from bnb.modelling import Comparison
from bnb.modelling.lookup import Solution
from bnb.solving.rounds.points import Points, RowCallback
from bnb.solving.rounds.series import Answer, Series, breaks, values_of, with_rows
from bnb.solving.starts import Start
from lpcore.arrays import FloatArray

# These keep every feasible point, and leave each removed column an affine function of the others. Any other reduction
# may drop the only points that a later row allows, or a column that the row needs.
SAFE_REDUCTIONS = {
    "enabled",
    "bound_tightening",
    "coefficient_tightening",
    "divisibility",
    "rounding",
    "implied_rows",
    "parallel_rows",
    "sparsify",
    "probing",
    "lifting",
    "cliques",
    "sets",
}


def with_rows_unknown(options: Options) -> Options:
    """Switch off all that takes the rows at hand for the only ones."""
    unsafe = dict.fromkeys(PresolveSwitches.model_fields.keys() - SAFE_REDUCTIONS, False)
    search = options.search.model_copy(update={"components": False, "symmetry": False})
    return options.model_copy(update={"presolve": options.presolve.model_copy(update=unsafe), "search": search})


class LazyRows:
    """The rows that the callbacks have returned. With no lazy `callback`, every solution is accepted."""

    def __init__(self, series: Series, callback: RowCallback | None, points: Points | None = None) -> None:
        self.series, self.callback, self.points = series, callback, points
        self.rows: list[Comparison] = []

    def solve(self, model: Model, start: Start | None) -> Answer:
        if self.points is not None:
            self.rows += self.points.cut_root(with_rows(model, self.rows, self.series.model))
        return _Search(self, model).run(start)

    def ask(self, solution: Solution) -> list[Comparison] | None:
        """The callback's rows for this solution, or None if it stopped the solve without an answer."""
        rows = [] if self.callback is None else self.series.ask_for_rows("lazy", self.callback, solution)
        self.rows += rows or []
        return rows


class _Search:
    """The rounds for one model, and the `LazySource` of each. `least` is the best bound so far, minimised."""

    def __init__(self, lazy: LazyRows, model: Model) -> None:
        self.lazy, self.series, self.model = lazy, lazy.series, model
        self.sign = -1.0 if model.maximize else 1.0
        self.least = -math.inf
        self.met: list[Solution] = []  # accepted, each at least as good as those before it
        self.others: list[Solution] = []  # accepted, but no better than the best at the time
        self.verdicts: dict[bytes, bool] = {}  # of this round
        self.solved, self.rows_solved = model, 0  # the round's model, and how many lazy rows it has
        self.rows_checked = 0  # against the leader
        self.leader: Solution | None = None  # the round's incumbent
        self.shown: Solution | None = None  # the best at the last report
        self.given_up = False
        self.take: Callable[[FloatArray], object] | None = None

    @property
    def best(self) -> Solution | None:
        return self.met[-1] if self.met else None

    @property
    def bound(self) -> float | None:
        return self._capped(self.least)

    def run(self, start: Start | None) -> Answer:
        refused: set[bytes] = set()
        while True:
            self.verdicts, self.leader, self.given_up, self.rows_checked = {}, None, False, len(self.lazy.rows)
            source = None if self.lazy.callback is None and self.lazy.points is None else self
            result = self.series.round(self.grown_model(), start, self._watch, source)
            solved = self.solved
            if result.bound is not None:
                self.least = max(self.least, self.sign * result.bound)
            x = values_of(result)
            if result.status in ("infeasible", "cutoff") and self.best is None:
                return Answer(result, solved, [])
            if result.status == "unbounded" and self.lazy.callback is None:
                return Answer(result, solved, [])
            last = None if x is None else self.series.solution(self.model, x)
            accepted = last is not None and self._judge(last)
            status = self._ending(result, last, accepted, refused)
            if status is not None:
                return Answer(self._conclusion(result, status, last), solved, self.others + self.met)
            start = None if self.best is None else Start(self.best.x, hint=True)

    def rejects(self, x: FloatArray) -> bool:
        return not self._judge(self.series.solution(self.model, x))

    @property
    def inspects(self) -> bool:
        return self.lazy.points is not None and not self.series.halt.is_set()

    def inspect(self, x: FloatArray) -> None:
        assert self.lazy.points is not None
        point = self.series.solution(self.model, x)
        self.lazy.rows += [row for row in self.lazy.points.show(point) if breaks(point, [row])]
        self._offer_proposals()

    def offer_proposals_to(self, take: Callable[[FloatArray], object]) -> None:
        self.take = take
        self._offer_proposals()

    def _offer_proposals(self) -> None:
        while self.take is not None and self.lazy.points is not None and self.lazy.points.proposals:
            self.take(self.lazy.points.proposals.pop(0).values)

    def gives_up(self) -> bool:
        if self.leader is not None and not self.given_up and len(self.lazy.rows) > self.rows_checked:
            self.rows_checked, self.given_up = len(self.lazy.rows), not self._judge(self.leader)
        return self.given_up or self.series.halt.is_set()

    def grown_model(self) -> Model:
        self.solved = with_rows(self.solved, self.lazy.rows[self.rows_solved :], self.series.model)
        self.rows_solved = len(self.lazy.rows)
        return self.solved

    def _ending(self, result: Result, last: Solution | None, accepted: bool, refused: set[bytes]) -> Status | None:
        """The final status, or None if another round is needed."""
        if self.series.halt.is_set() and not (result.status == "optimal" and accepted):
            return "interrupted"
        if result.status in ("infeasible", "cutoff"):
            return "numerical_trouble"  # since a solution is known
        if result.status == "unbounded" and accepted:
            raise InputError(
                "the model is unbounded without its lazy rows, which are asked for only at points; "
                "give its variables bounds"
            )
        if result.status == "optimal" and accepted:
            return "optimal"
        if result.status == "interrupted" and self.given_up:
            return None
        if result.status not in ("optimal", "unbounded"):
            return result.status
        gap = relative_gap(None if self.best is None else self.best.objective, self.bound)
        if gap is not None and gap <= self.series.options.gap:
            return "optimal"
        if last is None or last.x.tobytes() in refused:
            return "numerical_trouble"  # the solver takes for feasible a point that the new rows cut off
        refused.add(last.x.tobytes())
        return None

    def _conclusion(self, result: Result, status: Status, last: Solution | None) -> Result:
        best = self.best
        if best is None:
            return Result(status=status, bound=self.bound)
        gap = relative_gap(best.objective, self.bound)
        is_last = last is not None and np.array_equal(last.x, best.x)
        return replace(
            result if is_last else Result(status=status),
            status=status,
            objective=best.objective,
            bound=best.objective if gap == 0 else self.bound,
            gap=gap,
            solution=dict(zip(self.model.col_names, best.x.tolist(), strict=False)),
        )

    def _watch(self, moment: Progress) -> None:
        if moment.improved and moment.x is not None:
            self.leader = self.series.solution(self.model, moment.x)
            self._judge(self.leader)
        before, self.shown = self.shown, self.best
        if moment.x is None and self.lazy.callback is None and self.series.settled is None:
            self.series.relay(moment)  # a job server's reports hold no point
        else:
            # Only shown: a search that meets numerical trouble takes back the bounds that it has reported.
            shown = self._capped(max(self.least, -math.inf if moment.bound is None else self.sign * moment.bound))
            self.series.report(moment, self.best, shown, self.best is not before)

    def _capped(self, least: float) -> float | None:
        reached = math.inf if self.best is None else self.sign * self.best.objective
        return finite(self.sign * min(least, reached))

    def _judge(self, solution: Solution) -> bool:
        key = solution.x.tobytes()
        if key not in self.verdicts:
            known = self.best is not None and np.array_equal(self.best.x, solution.x)
            # A callback need not repeat the rows that the round has yet to take in.
            waiting = self.lazy.rows[self.rows_solved :]
            rows = [] if known else None if breaks(solution, waiting) else self.lazy.ask(solution)
            self.verdicts[key] = rows is not None and not breaks(solution, rows)
            if rows:
                self.met = [each for each in self.met if not breaks(each, rows)]
                self.others = [each for each in self.others if not breaks(each, rows)]
            if self.verdicts[key] and not known:
                self._accept(solution)
        # A later row may have cut off what was accepted.
        return self.verdicts[key] and any(each.x.tobytes() == key for each in reversed(self.others + self.met))

    def _accept(self, solution: Solution) -> None:
        if self.best is not None and self.sign * solution.objective > self.sign * self.best.objective:
            self.others.append(solution)
            return
        self.met.append(solution)
        self.series.announce(solution)
