"""Presolve, once for all subsolvers, and again at each restart."""

from dataclasses import replace
from typing import Literal

from bnb.core.problem import Instance, Problem
from bnb.core.statistics import Statistics
from bnb.engine.cost_fixing import ranges_within
from bnb.engine.solutions import Solutions
from bnb.plugins.presolve import Postsolve, presolve
from bnb.plugins.toolkit import Toolkit
from bnb.subsolvers.legacy import Legacy
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

PRESOLVE_WORK = 1_500_000  # what presolve and the set-up cost on any problem,
PRESOLVE_WORK_PER_ENTRY = {"full": 300, "quick": 100}  # and for each of its entries

Decided = Literal["closed", "unbounded", "stopped"]


class Preparation:
    """`problem` is that of the present `epoch`, and `postsolve` leads from it back to the first.

    The `legacy` is what the last epoch left, and `known` is the debugging aid's optimum in the first columns.
    """

    def __init__(
        self, problem: Problem, toolkit: Toolkit, clock: Clock, statistics: Statistics, known: FloatArray | None = None
    ) -> None:
        self.problem, self.toolkit, self.clock, self.statistics = problem, toolkit, clock, statistics
        self.known = known
        self.postsolve = Postsolve.identity(problem.lp.num_cols)
        self.legacy = Legacy()
        self.epoch = self.work = 0

    @property
    def is_empty(self) -> bool:
        return self.problem.lp.num_cols == 0 and self.problem.lp.num_rows == 0

    def presolve(self) -> Decided | None:
        lp, effort, known = self.problem.lp, self.toolkit.profile.presolve, None if self.epoch else self.known
        self.work += PRESOLVE_WORK + PRESOLVE_WORK_PER_ENTRY[effort] * (lp.matrix.nnz + lp.num_cols)
        presolved = presolve(self.problem, self.toolkit.options, self.clock, self.statistics, effort, known)
        if presolved.status == "infeasible":
            return "closed"
        if presolved.status == "unbounded_or_infeasible":
            return "closed" if self.epoch else "unbounded"
        self.problem, self.postsolve = presolved.problem, self.postsolve.then(presolved.postsolve)
        if self.epoch:
            self.legacy = self.legacy.carried(presolved)
        return "stopped" if self.clock.expired() else None

    def restrict_to(self, problem: Problem | None) -> Decided | None:
        """Go on with a restriction that keeps an optimum, though perhaps not the known one. None has no solution."""
        if problem is None:
            return "closed"
        if problem is self.problem:
            return "stopped" if self.clock.expired() else None
        self.problem, self.known = problem, None
        return self.presolve()

    def restart(self, lower: FloatArray, upper: FloatArray, cutoff: float, legacy: Legacy) -> Decided | None:
        """Go on within these bounds, and with the solutions below the cutoff."""
        lp = self.problem.lp
        lower, upper = ranges_within(replace(lp, col_lower=lower, col_upper=upper), self.problem.integer, cutoff)
        if (lower > upper).any():
            return "closed"
        self.epoch += 1
        self.problem, self.legacy = replace(self.problem, lp=replace(lp, col_lower=lower, col_upper=upper)), legacy
        return self.presolve()

    def instance(self, has_lazy_rows: bool = False) -> Instance:
        rows, known = self.problem.lp.num_rows, None if self.known is None else self.postsolve.reduce(self.known)
        if known is not None and not Solutions(self.problem, rows, 0.0, self.clock).accepts(known):
            known = None  # presolve has kept another optimum in its place
        return Instance(self.problem, rows, self.epoch, has_lazy_rows, known=known)
