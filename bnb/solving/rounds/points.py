"""The callbacks at fractional points: `separate` returns cuts, and `propose` solutions.

Both run in the driver. It first solves the model's relaxation itself, again after each round of cuts, and the search
begins with the cuts that bind. From then on it hears of the root's points, and of the first node of each task; cuts
travel to the workers as lazy rows do.
"""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from bnb.core.reformulate import to_problem
from bnb.core.result import Result
from bnb.errors import InputError
from bnb.model import Model
from bnb.model.basis import Basis
from bnb.modelling import Comparison
from bnb.modelling.lookup import Solution
from bnb.solving.rounds.series import Series, breaks, with_rows
from bnb.solving.starts import Start, StartSource, read_start
from lpcore import tolerances
from lpcore.clock import Clock
from lpcore.program import LpStatus
from lpcore.solve import solve_program

RowCallback: TypeAlias = Callable[[Solution], Comparison | Iterable[Comparison] | None]
ProposeCallback: TypeAlias = Callable[[Solution], StartSource | Iterable[StartSource] | None]

NODES_BETWEEN_POINTS = 20
MOST_ROUNDS = 500
PATIENCE = 20  # rounds in which the bound must rise by...
LEAST_RISE = 1e-4  # ...this share


class Points:
    """Proposals wait in `proposals` until a search can take them."""

    def __init__(self, series: Series, separate: RowCallback | None, propose: ProposeCallback | None) -> None:
        self.series, self.separate, self.propose = series, separate, propose
        self.proposals: list[Start] = []

    def show(self, point: Solution) -> list[Comparison]:
        series = self.series
        if self.propose is not None:
            self.proposals += series.ask("propose", self.propose, point, self._starts) or []
        return [] if self.separate is None else series.ask_for_rows("separate", self.separate, point) or []

    def cut_root(self, model: Model) -> list[Comparison]:
        series, rows, basis, bounds = self.series, list[Comparison](), None, list[float]()
        limit = series.options.time_limit

        def poll() -> None:
            clock.interrupted = series.halt.is_set()

        clock = Clock(None if limit is None else max(limit - (time.monotonic() - series.started), 0.0), poll)
        while len(bounds) < MOST_ROUNDS and not series.halt.is_set():
            lp = to_problem(model, relax=True).lp
            start = None if basis is None else basis.fitted(lp)
            answer = solve_program(lp, method=series.options.lp_method, clock=clock, basis=start)
            clock.check()
            series.iterations += answer.iterations
            if answer.status != LpStatus.OPTIMAL or answer.x is None or answer.objective is None:
                return rows
            basis = None if answer.basis is None else Basis.of(answer.basis, lp.num_cols)
            point = series.solution(model, answer.x)
            new = [row for row in self.show(point) if breaks(point, [row])]
            bounds.append(answer.objective)
            rise = bounds[-1] - bounds[-1 - PATIENCE] if len(bounds) > PATIENCE else math.inf
            if not new or rise <= LEAST_RISE * (1 + abs(bounds[-1])):
                return [row for row in rows if _binds(point, row)] + new
            model, rows = with_rows(model, new, series.model), rows + new
        return rows

    def _starts(self, returned: Any) -> list[Start]:
        model = self.series.model
        is_one = isinstance(returned, Mapping | Result | Solution | np.ndarray | str) or not isinstance(
            returned, Iterable
        )
        starts = []
        for each in [returned] if is_one else returned:
            if not isinstance(each, Mapping | Result | Solution | np.ndarray):
                raise InputError(
                    f"propose must return a dict of values by variable, or several, not {type(each).__name__}"
                )
            starts.append(read_start({model.variables: each} if isinstance(each, np.ndarray) else each, model))
        return starts


def _binds(point: Solution, row: Comparison) -> bool:
    value = np.ravel(point[row._body])
    return bool(
        (np.minimum(value - np.ravel(row._lower), np.ravel(row._upper) - value) <= tolerances.CUT_AT_BOUND).any()
    )
