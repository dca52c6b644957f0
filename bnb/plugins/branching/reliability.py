"""Reliability branching.

A column's score is the product of the rises in the bound expected down and up. Until its pseudocosts rest on enough
observations, the rises are measured instead: both children are propagated and get a limited number of dual pivots
(strong branching). A child found empty tightens the node itself.

On a degenerate LP the trials show no rise, and say nothing. Their share of the work then falls, and the choice is left
to the conflicts and inferences that each column has had a part in.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.records import CHOSEN, DECIDED, INTERRUPTED, TIGHTENED, Mark
from cython.cimports.libc.math import fabs, floor
from cython.cimports.lpcore.clock import now
from cython.cimports.lpcore.simplex.ending import CUTOFF, INFEASIBLE, LIMIT, OPTIMAL, STOPPED

from bnb.core.node import BOUND_CHANGE
from bnb.core.plugin import Parameter, Parameters, Spec
from bnb.core.statistics import Statistics
from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.branching import BranchingRule
    from bnb.engine.node_lp import NodeLp
    from bnb.engine.pseudocosts import squash
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.branching import BranchingRule
    from cython.cimports.bnb.engine.node_lp import NodeLp
    from cython.cimports.bnb.engine.pseudocosts import squash
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena

FEWEST_PIVOTS = cython.declare(cython.double, 10.0)
MOST_PIVOTS = cython.declare(cython.double, 200.0)
# Strong branching may use a starting allowance of work, and then this share of all other work.
STRONG_START = cython.declare(cython.double, 1e8)
STRONG_SHARE = cython.declare(cython.double, 0.5)
LEAST_WORTH = cython.declare(cython.double, 0.1)
WORTH_MEMORY = cython.declare(cython.double, 0.95)
NO_RISE = cython.declare(cython.double, tolerances.RELATIVE_FEASIBILITY)
CONFLICT_WEIGHT = cython.declare(cython.double, 1e-2)
TIE_WEIGHT = cython.declare(cython.double, 1e-4)


class Reliability(BranchingRule):
    spec = Spec(
        "reliability",
        parameters={
            "observations": Parameter(4, "how many make a pseudocost reliable"),
            "lookahead": Parameter(4, "measured columns in a row that may beat no earlier one", least=1, most=10**6),
            "trials": Parameter(50, "the most columns measured at a node", least=1, most=10**6),
        },
    )

    def __init__(self, lp: NodeLp, parameters: Parameters) -> None:
        super().__init__(lp, parameters)
        self.arena = Arena()
        self.order = self.arena.ints(self.lp.columns)
        self.scores = self.arena.doubles(self.lp.columns)
        self.values = self.arena.doubles(self.lp.columns)
        self.trial_gain = self.trial_bound = self.seconds = 0.0
        self.allowance, self.share = STRONG_START * parameters["effort"], STRONG_SHARE * parameters["effort"]
        self.reliability = parameters["observations"]
        self.lookahead, self.most_trials = parameters["lookahead"], parameters["trials"]
        self.worth, self.forfeit = 1.0, 0.0  # of the recent trials; and the work that idle ones count as, on top
        self.strong_work = self.trials = self.tightenings = 0

    def economise(self, work_budget: float) -> None:
        self.allowance, self.reliability = work_budget / 10, min(self.reliability, 1.0)

    def report(self, statistics: Statistics) -> None:
        statistics.add("search.strong_branching", self.seconds, self.trials, self.tightenings)
        self.seconds, self.trials, self.tightenings = 0.0, 0, 0

    def scout(self, part: int, parts: int, work_budget: int) -> tuple[int, bytes]:
        count, limit, tried, found = self.lp.read_point(), self.lp.work() + work_budget, 0, []
        self.rank(count)
        sort_by_key(self.scores, self.order, count)
        mark = self.lp.save()
        for k in range(part, count, parts):
            column, value = self.order[k], self.values[self.order[k]]
            if self.lp.work() >= limit or self.lp.clock.expired():
                break
            if self.pseudocosts.observations(column, 0) and self.pseudocosts.observations(column, 1):
                continue
            tried += 1
            for up in range(2):
                if self.trial(mark, column, value, up) in (INFEASIBLE, CUTOFF):
                    found.append((2 * column + up, floor(value) + 1 - up))
        return tried, np.array(found, BOUND_CHANGE).tobytes()

    def score(self, column: int, down: float, up: float) -> float:
        mean = self.pseudocosts.mean()
        product = max(down / mean, 1e-6) * max(up / mean, 1e-6)
        total = squash(4.0 * product) + TIE_WEIGHT * self.pseudocosts.tie_break(column)
        usual = self.lp.propagator.analysis.total_involvement / (2.0 * self.lp.domain.integer_count)
        if usual > 0.0:
            involvement = self.lp.propagator.analysis.involvement + 2 * column
            total += CONFLICT_WEIGHT * squash((involvement[0] / usual + 0.1) * (involvement[1] / usual + 0.1))
        return total

    def is_reliable(self, column: int) -> bool:
        fewest = min(self.pseudocosts.observations(column, 0), self.pseudocosts.observations(column, 1))
        return fewest >= self.reliability

    def can_afford(self) -> bool:
        return self.strong_work < self.allowance + self.share * (self.lp.work() - self.strong_work) - self.forfeit

    def note_worth(self, worth: float) -> None:
        self.worth += (1.0 - WORTH_MEMORY) * (worth - self.worth)

    def rank(self, count: int) -> bool:
        """Score the fractional columns, and choose the best. Return whether any is unreliable."""
        best = 0
        self.estimate = self.down_bound = self.up_bound = self.lp.simplex.objective
        unreliable = False
        for k in range(count):
            column = self.lp.fractional[k]
            part = self.lp.x[column] - floor(self.lp.x[column])
            down, up = self.pseudocosts.expected(column, 0, part), self.pseudocosts.expected(column, 1, 1.0 - part)
            self.estimate += min(down, up)
            self.order[k], self.values[column] = column, self.lp.x[column]
            self.scores[k] = -self.score(column, down, up) - 1e-9 * part * (1.0 - part)
            best = k if self.scores[k] < self.scores[best] else best
            if not self.is_reliable(column):
                unreliable = True
        self.lp.own_work += 40 * count
        self.column = self.order[best]
        self.value = self.values[self.column]
        return unreliable

    def choose(self, mark: Mark, may_try: bool) -> int:
        """Choose among the LP's fractional columns. `mark` is the node's; the LP is left there."""
        count = self.lp.fractional_count
        unreliable = self.rank(count)
        if not (unreliable and may_try and count > 1 and self.can_afford()):
            return CHOSEN
        started, work = now(), self.lp.work()
        sort_by_key(self.scores, self.order, count)
        verdict = self.look_ahead(mark, count)
        self.strong_work += self.lp.work() - work
        self.forfeit += (self.lp.work() - work) * (1.0 / min(LEAST_WORTH + 2.0 * self.worth, 1.0) - 1.0)
        self.seconds += now() - started
        return verdict

    def look_ahead(self, mark: Mark, count: int) -> int:
        objective, best = self.lp.simplex.objective, -1.0
        for k in range(count):
            if self.is_reliable(self.order[k]):
                best, self.column = -self.scores[k], self.order[k]
                break
        fruitless = measured = 0
        for k in range(count):
            column = self.order[k]
            if self.is_reliable(column):
                continue
            value = self.values[column]
            gains, bounds = cython.declare(cython.double[2]), cython.declare(cython.double[2])
            for up in range(1, -1, -1):
                ending = self.trial(mark, column, value, up)
                if ending == STOPPED:
                    return INTERRUPTED
                if ending in (INFEASIBLE, CUTOFF):
                    self.key, self.value = 2 * column + up, -floor(value) if up else floor(value) + 1.0
                    self.tightenings += 1
                    self.note_worth(1.0)
                    return TIGHTENED
                gains[up], bounds[up] = self.trial_gain, self.trial_bound
            if objective >= self.lp.solutions.cutoff:
                break
            noise = NO_RISE * (1.0 + fabs(objective))
            self.note_worth(1.0 if min(gains[0], gains[1]) > noise else 0.3 if max(gains[0], gains[1]) > noise else 0.0)
            score = self.score(column, gains[0], gains[1])
            fruitless, measured = fruitless + 1, measured + 1
            if score > best:
                best, self.column, fruitless = score, column, 0
                self.down_bound, self.up_bound = bounds[0], bounds[1]
            if fruitless >= self.lookahead or measured >= self.most_trials:
                break
        self.value = self.values[self.column]
        return CHOSEN

    def trial(self, mark: Mark, column: int, value: float, up: int) -> int:
        """Try one child and come back."""
        objective = self.lp.simplex.objective
        usual_limit = self.lp.simplex.iteration_limit
        limit = min(max(2.0 * self.node_iterations, FEWEST_PIVOTS), MOST_PIVOTS)
        self.lp.simplex.iteration_limit = cython.cast(cython.longlong, limit)
        self.lp.propagator.tighten(2 * column + 1 - up, floor(value) + 1.0 if up else -floor(value), DECIDED)
        ending = self.lp.solve()
        self.lp.simplex.iteration_limit = usual_limit
        self.trial_gain, self.trial_bound = 0.0, objective
        empty = cython.cast(cython.bint, ending in (INFEASIBLE, CUTOFF))
        self.pseudocosts.observe_effect(column, up, self.lp.domain.size - mark.trail - 1, empty)
        if ending in (OPTIMAL, LIMIT, CUTOFF):
            self.trial_gain = max(self.lp.simplex.objective - objective, 0.0)
            part = value - floor(value)
            self.pseudocosts.observe(column, up, 1.0 - part if up else part, self.trial_gain)
        if ending == OPTIMAL:
            self.trial_bound = objective + self.trial_gain
            if self.lp.read_point() == 0:
                self.lp.solutions.try_point(self.lp.x)
        self.trials += 1
        self.lp.restore(mark)
        return ending
