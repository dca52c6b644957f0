"""Ordered sets along an improving ray: a relaxation can be unbounded although every branch of a set is bounded."""

from dataclasses import replace

import numpy as np

from bnb.core.problem import Problem
from lpcore import tolerances
from lpcore.arrays import FloatArray, IntArray


def split_on_a_set(problem: Problem, x: FloatArray, ray: FloatArray) -> list[Problem] | None:
    """Problems that together hold every solution, each with more columns fixed at zero than this one.

    None if every set stays satisfied from the feasible point `x` along the whole ray.
    """
    lp, sets = problem.lp, problem.sos
    used = (np.abs(x) > tolerances.RELATIVE_FEASIBILITY) | (np.abs(ray) > tolerances.TINY * np.abs(ray).max())
    used &= (lp.col_lower != 0) | (lp.col_upper != 0)
    for start, end, kind in zip(sets.start[:-1], sets.start[1:], sets.kinds.tolist(), strict=True):
        columns = sets.columns[start:end]
        places = np.flatnonzero(used[columns])
        if len(places) and places[-1] - places[0] >= kind:
            cut = (places[0] + places[-1] - kind) // 2 + 1  # a window starts before this place, or at it or later
            branches = (_zeroed(problem, columns[cut + kind - 1 :]), _zeroed(problem, columns[:cut]))
            return [branch for branch in branches if branch is not None]
    return None


def _zeroed(problem: Problem, columns: IntArray) -> Problem | None:
    lower, upper = problem.lp.col_lower.copy(), problem.lp.col_upper.copy()
    if (lower[columns] > 0).any() or (upper[columns] < 0).any():
        return None
    lower[columns] = upper[columns] = 0.0
    return replace(problem, lp=replace(problem.lp, col_lower=lower, col_upper=upper))
