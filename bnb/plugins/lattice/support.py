"""A part of a wide problem with few rows that is small enough for a lattice, and still has room for a solution.

It frees the columns that are off their bounds at a few random vertices. The mean of those lies inside the part.
"""

from dataclasses import replace

import numpy as np

from bnb.core.problem import Problem
from bnb.plugins.lattice.reformulation import MOST_INTEGERS
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.simplex.solver import Ending, Simplex

SPARE_COLUMNS = 20  # more than there are rows, at least


def has_few_equations(problem: Problem, rows: int) -> bool:
    lp = problem.lp
    has_equations = 2 * np.count_nonzero(lp.row_lower == lp.row_upper) > rows
    is_wide = rows + SPARE_COLUMNS < MOST_INTEGERS < problem.integer.sum()
    return bool(has_equations and is_wide and not len(problem.sos.kinds))


def random_support(problem: Problem, random: np.random.Generator, clock: Clock) -> tuple[Problem | None, int]:
    """The problem with the other columns fixed, or None if its LP has no answer; and the work."""
    lp = problem.lp
    simplex, is_free = Simplex(lp, clock), np.zeros(lp.num_cols, bool)
    vertices: list[FloatArray] = []
    direction = np.isfinite(lp.col_lower) * 1.0 - (np.isinf(lp.col_lower) & np.isfinite(lp.col_upper))
    while is_free.sum() < lp.num_rows + SPARE_COLUMNS and len(vertices) < SPARE_COLUMNS:
        simplex.set_costs(direction * random.random(lp.num_cols))
        if simplex.solve_dual() != Ending.OPTIMAL:
            return None, simplex.work
        vertices.append(x := simplex.values()[: lp.num_cols])
        is_free |= np.maximum(np.abs(x - vertices[0]), np.abs(x - np.rint(x))) > tolerances.INTEGRALITY
    lower, upper = (np.where(is_free, side, np.rint(vertices[0])) for side in (lp.col_lower, lp.col_upper))
    return replace(problem, lp=replace(lp, col_lower=lower, col_upper=upper)), simplex.work
