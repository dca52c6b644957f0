"""The shape of a relaxation, as an ellipsoid: each row and column counts by one over its range within the polytope."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Ending, Simplex

SOLVE_WORK = 15_000  # what a call of the simplex costs in Python


class Shape(NamedTuple):
    """The polytope is about the points x with |`metric` (x - `centre`)| <= `radius`."""

    metric: FloatArray
    centre: FloatArray
    radius: float
    work: int


def shape_of(lp: LinearProgram, clock: Clock) -> Shape | None:
    """None if an LP has no answer."""
    forms = np.vstack((np.eye(lp.num_cols), lp.matrix.toarray()))
    simplex, points = Simplex(replace(lp, offset=0.0), clock), []
    lower, upper = np.concatenate((lp.col_lower, lp.row_lower)), np.concatenate((lp.col_upper, lp.row_upper))
    ends = np.column_stack((lower, upper))
    is_known = np.column_stack((lower == upper, lower == upper))
    for form, side in np.ndindex(ends.shape):
        if is_known[form, side]:
            continue
        simplex.set_costs(-forms[form] if side else forms[form])
        if (ending := simplex.solve_primal()) not in (Ending.OPTIMAL, Ending.UNBOUNDED):
            return None
        points.append(values := simplex.values())
        ends[form, side] = values[form] if ending == Ending.OPTIMAL else ends[form, side]
        is_known |= np.abs(values[:, None] - ends) <= tolerances.FEASIBILITY
    if not points:
        return None
    finest = np.abs(forms).min(axis=1, where=forms != 0, initial=1.0)
    widths = ends[:, 1] - ends[:, 0]
    counted = (widths > tolerances.LATTICE_THINNEST * finest) & np.isfinite(widths)
    widest = tolerances.LATTICE_WIDEST * np.maximum(np.abs(forms).max(axis=1), 1.0)
    weights = 1 / np.clip(widths, tolerances.LATTICE_THINNEST * finest, widest)
    centre, radius = np.mean(points, axis=0)[: lp.num_cols], 0.5 * max(int(counted.sum()), 1) ** 0.5
    return Shape(weights[:, None] * forms, centre, radius, simplex.work + SOLVE_WORK * len(points))
