"""Independent components: a tree over several of them is the product of their trees, so small ones are solved apart."""

import math
from dataclasses import replace

from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.plugins.presolve import components
from lpcore.clock import Clock

PART_WORK = 500_000_000
TOTAL_WORK = 3_000_000_000
PART_NODES = 1_000_000
MOST_FAILURES = 2


def solve_small_parts(problem: Problem, options: Options, clock: Clock, statistics: Statistics) -> Problem | None:
    """Return the problem with each part that was solved fixed at its optimum, or None if one is infeasible."""
    from bnb.subsolvers.inline import solve_inline  # which solves a root in turn

    with statistics.measure("search.components") as tally:
        parts = components(problem)
        exact = options.model_copy(update={"gap": 0.0})
        lp = problem.lp
        lower, upper = lp.col_lower.copy(), lp.col_upper.copy()
        row_lower, row_upper = lp.row_lower.copy(), lp.row_upper.copy()
        work = failures = solved = 0
        for part, columns in parts[:-1]:
            if work > TOTAL_WORK or failures >= MOST_FAILURES or clock.expired():
                break
            answer = solve_inline(part, exact, clock, math.inf, PART_WORK, PART_NODES, nesting=1)
            work += answer.work
            if not answer.finished:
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
    return Problem(fixed, problem.integer, problem.sos)
