"""Independent components: a tree over several of them is the product of their trees, so small ones are solved apart."""

import math
from dataclasses import replace

from bnb.core.problem import Problem
from bnb.core.profile import SUB_MILP
from bnb.core.statistics import Statistics
from bnb.plugins.presolve import components
from bnb.plugins.toolkit import Toolkit
from bnb.subsolvers.inline import SubMilp
from lpcore.clock import Clock

PART_WORK = 500_000_000
TOTAL_WORK = 3_000_000_000
PART_NODES = 1_000_000
MOST_FAILURES = 2


def solve_small_parts(problem: Problem, toolkit: Toolkit, clock: Clock, statistics: Statistics) -> Problem | None:
    """Return the problem with each part that was solved fixed at its optimum, or None if one is infeasible."""
    with statistics.measure("search.components") as tally:
        parts = components(problem)
        exact = replace(toolkit.with_options(gap=0.0), profile=replace(SUB_MILP, work_budget=PART_WORK))
        lp = problem.lp
        lower, upper = lp.col_lower.copy(), lp.col_upper.copy()
        row_lower, row_upper = lp.row_lower.copy(), lp.row_upper.copy()
        work = failures = solved = 0
        for part, columns in parts[:-1]:
            if work > TOTAL_WORK or failures >= MOST_FAILURES or clock.expired():
                break
            answer = SubMilp(part, exact, clock)
            finished = answer.solve(PART_NODES)
            work += answer.work
            if not finished:
                failures += 1
            elif answer.x is None:
                return None
            else:
                lower[columns] = upper[columns] = answer.x
                # The part's rows hold only within the tolerance, which presolve must not take for infeasibility.
                rows = lp.matrix[:, columns].indices
                row_lower[rows], row_upper[rows] = -math.inf, math.inf
                solved += 1
        tally.found += solved
    if not solved:
        return problem
    fixed = replace(lp, col_lower=lower, col_upper=upper, row_lower=row_lower, row_upper=row_upper)
    return Problem(fixed, problem.integer, problem.sos, priority=problem.priority)
