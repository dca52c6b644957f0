"""Chvatal-Gomory strengthening of inequalities over integer columns.

Measured from the bound that strains it most, such a row reads sum a x >= b with a and x nonnegative. For any scale s,
sum ceil(s a) x >= ceil(s b) holds too. If no entry has grown relative to the side, that row implies the old one and
replaces it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, ceil, copysign, fabs, isinf

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.lpcore.presolve.workspace import Workspace

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
# The scales tried turn the smallest or the largest entry into at most this.
LARGEST_MULTIPLE = cython.declare(cython.int, 5)
LEAST_GAIN = cython.declare(cython.double, 1e-3)


def strengthen_by_rounding(w: Workspace) -> None:
    with cython.nogil:
        for row in range(w.num_rows):
            if w.rows.length[row] > 1 and w.blocks(row, 1) != w.blocks(row, -1) and not w.must_stop():
                strengthen_row(w, row, 1 if w.blocks(row, 1) else -1)


def rounded_up(value: float) -> float:
    return ceil(value * (1 - 1e-3 * EQUAL))


def gain_of(w: Workspace, row: int, need: float, scale: float) -> float:
    """The summed shares by which the entries shrink relative to the side, or 0 if one of them grows."""
    rounded_need, gain = ceil((need - FEASIBILITY) * scale), 0.0
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        w.work += 1
        size = fabs(w.rows.value[place])
        shrink = 1 - rounded_up(size * scale) * need / (size * rounded_need)
        if not shrink * need >= -EQUAL:
            return 0.0
        gain += shrink
    return gain


def strengthen_row(w: Workspace, row: int, side: int) -> None:
    need = w.overshoot(row, side)
    magnitude = w.most[row].magnitude if side > 0 else w.least[row].magnitude
    if isinf(need) or need < 1e3 * FEASIBILITY or need + magnitude > HUGE or w.side_noise[row] > EQUAL:
        return
    smallest, largest = INFINITY, 0.0
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        w.work += 1
        if not w.integer[w.rows.index[place]]:
            return
        smallest, largest = min(smallest, fabs(w.rows.value[place])), max(largest, fabs(w.rows.value[place]))
    if smallest == largest or largest > 1e3 * smallest:
        return
    best_scale, best_gain = 0.0, LEAST_GAIN
    for trial in range(3 * LARGEST_MULTIPLE):
        multiple, kind = trial // 3 + 1, trial % 3
        scale = multiple / largest if kind == 0 else multiple / smallest if kind == 1 else (multiple - 0.5) / smallest
        gain = gain_of(w, row, need, scale)
        if gain > best_gain:
            best_scale, best_gain = scale, gain + LEAST_GAIN
    if best_scale == 0:
        return
    limit = -side * ceil((need - FEASIBILITY) * best_scale)
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        entry = copysign(rounded_up(fabs(w.rows.value[place]) * best_scale), w.rows.value[place])
        limit += entry * w.bound(w.rows.index[place], side if entry > 0 else -side)
        w.set_entry(place, entry)
    w.set_sides(row, -INFINITY if side > 0 else limit, limit if side > 0 else INFINITY)
