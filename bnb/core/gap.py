"""When a bound is good enough to close a node."""

import math

from bnb.core.problem import Problem
from lpcore import tolerances

# The reported gap is worked out again from rounded numbers, and must still be within the one asked for.
GAP_SHARE = 0.999


def prune_level(incumbent_value: float, problem: Problem, gap: float) -> float:
    """The bound from which a node holds no solution better than the incumbent by more than the gap."""
    if not math.isfinite(incumbent_value):
        return incumbent_value
    level = incumbent_value - max(GAP_SHARE * min(gap, 1.0) * abs(incumbent_value), tolerances.ABSOLUTE_GAP)
    step, offset = problem.objective_step, problem.lp.offset
    margin = max(tolerances.STEP_MARGIN * step, 2 * (tolerances.ABSOLUTE_GAP + tolerances.CERTIFICATE * abs(level)))
    if margin < step / 2:
        noise = tolerances.RELATIVE_FEASIBILITY * abs(level)
        wanted = offset + step * math.floor((min(level + noise, incumbent_value - margin) - offset) / step)
        return min(level, wanted + margin) if level > wanted + noise else wanted + margin
    return level


def round_bound(bound: float, problem: Problem) -> float:
    """Raise a bound to the next value that the objective can take."""
    step, offset = problem.objective_step, problem.lp.offset
    if step <= 0 or not math.isfinite(bound):
        return bound
    slack = tolerances.ABSOLUTE_GAP + tolerances.CERTIFICATE * abs(bound)
    return max(bound, offset + step * math.ceil((bound - slack - offset) / step))


def ceiling_for(cutoff: float | None, maximize: bool) -> float:
    """The minimised value from which a solution is worse than the user's cutoff."""
    if cutoff is None:
        return math.inf
    return (-cutoff if maximize else cutoff) + tolerances.ABSOLUTE_GAP + tolerances.SOLUTION_DRIFT * abs(cutoff)
