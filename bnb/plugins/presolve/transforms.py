"""Changes of variable that several MILP reductions share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import ceil, fabs, floor
from cython.cimports.lpcore.presolve.structs import RESCALED, SUBSTITUTED

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.presolve.workspace import Workspace, cancelling_sum
else:
    from cython.cimports.lpcore.presolve.workspace import Workspace, cancelling_sum

HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)


def shift_to_binary(w: Workspace) -> None:
    """Make binaries of the integer columns with two values, so that probing and cliques see them."""
    for col in range(w.num_cols):
        if w.integer[col] and w.upper[col] - w.lower[col] == 1 and 0 < fabs(w.lower[col]) < HUGE:
            if w.col_alive[col] and not w.protected[col]:
                rescale(w, col, 1.0, w.lower[col])


def rescale(w: Workspace, col: int, scale: float, shift: float) -> None:
    """Write an integer column as `scale` times a new one, plus `shift`; both are whole, and `scale` positive."""
    step = w.journal.begin(RESCALED, 0, col)
    step.pivot, step.lower = scale, shift
    w.add_to_offset(w.cost[col] * shift)
    w.cost[col] *= scale
    w.set_bounds(col, ceil((w.lower[col] - shift) / scale) + 0.0, floor((w.upper[col] - shift) / scale))
    for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
        w.shift_sides(w.cols.index[place], -w.cols.value[place] * shift)
        w.set_entry(w.cols.twin[place], scale * w.cols.value[place])


def add_column(w: Workspace, target: int, source: int, factor: float) -> None:
    w.cost[target] = cancelling_sum(w.cost[target], factor * w.cost[source])
    w.touch_column(target)
    for k in range(w.cols.length[source]):
        row = w.cols.index[w.cols.start[source] + k]
        added = factor * w.cols.value[w.cols.start[source] + k]
        place = w.matrix.find(row, target)
        w.work += min(w.rows.length[row], w.cols.length[target])
        if place >= 0:
            w.set_entry(place, cancelling_sum(w.rows.value[place], added))
        else:
            w.insert_entry(row, target, added)


def replace_column(w: Workspace, col: int, binary: int, at_zero: float, at_one: float) -> None:
    """Remove a column whose value, one of two within its bounds, follows from a binary's."""
    step = w.journal.begin(SUBSTITUTED, 0, col)
    step.pivot, step.lower = 1.0, at_zero
    w.journal.keep_entry(binary, at_zero - at_one)
    add_column(w, binary, col, at_one - at_zero)
    w.add_to_offset(w.cost[col] * at_zero)
    for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
        w.shift_sides(w.cols.index[place], -w.cols.value[place] * at_zero)
    w.remove_column(col)
