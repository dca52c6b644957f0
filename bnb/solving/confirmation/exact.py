"""Confirms the verdict on a MILP with delicate numbers by a careful search, where that is affordable.

The search gets a trial, which is the shorter the more discrete columns there are. It goes on only while the share of
the tree that it has finished promises an end within the whole budget, so a model beyond its reach loses little.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bnb.core.gap import prune_level, round_bound
from bnb.core.problem import Problem
from bnb.plugins.lattice import reformulate, suits
from bnb.plugins.presolve.objective import objective_step
from bnb.stores.incumbent import Incumbent
from lpcore import doubts, tolerances
from lpcore.arrays import FloatArray
from lpcore.program import LpSolution

if TYPE_CHECKING:
    from bnb.solving.confirmation.careful import CarefulSearch
    from lpcore.exact.effort import Effort

BUDGET = 4e6
"""In exact operations, for a search that has found an optimum..."""
EMPTY_HANDED = 5
"""...and how many times more if it has found no solution, or no verdict."""
FEW_CHOICES = 12
LEAST_TRIAL = 0.02
"""The trial is the whole budget up to that many discrete columns, and falls with their square to this share."""
LEAST_OPERATIONS_PER_ENTRY = 60


class Confirmed(NamedTuple):
    """Nothing is better than `bound`; or there is none, and `ray` improves the feasible point `x` without end."""

    bound: float
    x: FloatArray | None = None
    ray: FloatArray | None = None


def confirm(problem: Problem, incumbent: Incumbent, gap: float, bound: float | None) -> Confirmed | None:
    """The verdict beyond doubt, or None if none is needed or to be had. The incumbent may change in either case.

    `bound` is that with which the search closed its tree, or None if it met numerical trouble.
    """
    lp, empty_handed = problem.lp, bound is None or incumbent.x is None
    budget = BUDGET * (EMPTY_HANDED if empty_handed else 1)
    choices = int(problem.integer.sum()) + len(problem.sos.columns)
    trial = budget * float(np.clip((FEW_CHOICES / max(choices, 1)) ** 2, LEAST_TRIAL, 1.0))
    if trial < LEAST_OPERATIONS_PER_ENTRY * (lp.matrix.nnz + lp.num_cols + lp.num_rows):
        return None
    if bound is not None and doubts.delicacy(lp) < tolerances.DELICATE:
        return None
    from bnb.solving.confirmation.careful import CarefulSearch  # few solves need to load gmpy2
    from lpcore.exact.effort import Effort, Exhausted

    effort = Effort(trial, incumbent.clock)
    problem = replace(problem, objective_step=objective_step(lp.cost, problem.integer))

    def cutoff_for(value: float) -> float:
        return prune_level(value, problem, gap)

    def on_progress(share: float) -> None:
        effort.budget = max(trial, share * budget)

    with incumbent.statistics.measure("search.confirmation") as tally:
        search, finished, claimed = None, False, incumbent.value
        try:
            search = CarefulSearch(problem, effort)
            trusted = _trusted_value(search, incumbent)
            cutoff = cutoff_for(trusted)
            if bound is not None and trusted == claimed and not problem.objective_step:
                cutoff = max(cutoff, min(bound, claimed) - tolerances.ABSOLUTE_GAP)
            if not _is_empty_on_a_lattice(problem, cutoff, Effort(LEAST_TRIAL * budget, incumbent.clock)):
                search.search(cutoff, cutoff_for, on_progress)
            finished = True
        except Exhausted:
            pass
        best = None if search is None else search.best
        if best is not None and best.x is not None:
            if best.ray is not None:
                feasible = incumbent.check.violation(incumbent.check.tidy(best.x)) is None
                return Confirmed(-math.inf, best.x, best.ray) if feasible else None
            if not _adopt(best, incumbent, even_if_worse=finished):
                return None
        tally.found += finished
        if not finished:
            return None
        if bound is not None and incumbent.value == claimed:
            return Confirmed(bound)
        return Confirmed(round_bound(cutoff_for(incumbent.value), problem))


def _is_empty_on_a_lattice(problem: Problem, cutoff: float, effort: "Effort") -> bool:
    """Whether a lattice reformulation, which is exact where all numbers are whole, has nothing below the cutoff."""
    from bnb.solving.confirmation.careful import CarefulSearch
    from lpcore.exact.effort import Exhausted

    lp = problem.lp
    numbers = np.concatenate((lp.cost, [lp.offset], lp.matrix.data, lp.row_lower, lp.row_upper))
    sizes = np.abs(np.concatenate((numbers, lp.col_lower, lp.col_upper)))
    is_whole = (numbers == np.rint(numbers)).all() and sizes[sizes < np.inf].max() < tolerances.LATTICE_LARGEST_ENTRY
    if not (is_whole and suits(problem, lp.num_rows)) or cutoff == -math.inf:
        return False
    if (changed := reformulate(problem, cutoff, effort.clock).problem) is None:
        return False
    try:
        (search := CarefulSearch(changed, effort)).search(cutoff, lambda _: -math.inf, lambda _: None)
    except Exhausted:
        return False
    return search.best is None


def _trusted_value(search: "CarefulSearch", incumbent: Incumbent) -> float:
    """What the incumbent is worth if it takes no advantage of the tolerances. Its exact form becomes `search.best`."""
    if incumbent.x is None:
        return math.inf
    exact = search.complete(x := incumbent.x[: search.lp.num_cols])
    if exact.x is None:
        # Sides typed to a few digits often just miss each other, and the model that was meant has this solution.
        meant = doubts.is_harmless_point(search.lp, x) and not doubts.is_clear_point(search.lp, x)
        return incumbent.value if meant else math.inf
    if exact.objective is not None and abs(exact.objective - incumbent.value) <= tolerances.ABSOLUTE_GAP / 2:
        return incumbent.value
    search.best = exact
    return -math.inf if exact.objective is None else exact.objective


def _adopt(best: LpSolution, incumbent: Incumbent, even_if_worse: bool) -> bool:
    """Whether the incumbent is now as good as `best`. An exact optimum displaces one that lives on the tolerances."""
    assert best.x is not None and best.objective is not None
    before = incumbent.x, incumbent.value
    if even_if_worse:
        incumbent.x, incumbent.value = None, math.inf
    if not incumbent.offer(best.x):
        incumbent.x, incumbent.value = before
    slack = tolerances.SUM_ROUNDING * float(np.abs(incumbent.model.cost) @ np.abs(best.x[: incumbent.model.num_cols]))
    return incumbent.matches(best.objective + slack)
