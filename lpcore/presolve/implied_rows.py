"""Inequalities that cannot bind once each column is held to the tightest bound that some other row implies.

The implied bounds are not written into the problem, so duals need no repair. Each remembers the row it came
from, and counts only while that row is still there. Both are indexed by 2 * column, plus 1 for an upper bound.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs, isinf

from lpcore import tolerances
from lpcore.arrays import Doubles, Ints

if TYPE_CHECKING:
    from lpcore.memory import Arena
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.workspace import Workspace

EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
PIVOT = cython.declare(cython.double, tolerances.PRESOLVE_PIVOT)


def remove_implied_rows(w: Workspace) -> None:
    arena = Arena()
    bounds, sources = arena.doubles(2 * w.num_cols), arena.ints(2 * w.num_cols)
    affected = arena.bytes(w.num_rows)
    with cython.nogil:
        find_implied_bounds(w, bounds, sources)
        for key in range(2 * w.num_cols):
            if sources[key] >= 0:
                for place in range(w.cols.start[key >> 1], w.cols.start[key >> 1] + w.cols.length[key >> 1]):
                    if w.cols.index[place] != sources[key]:
                        affected[w.cols.index[place]] = 1
        for row in range(w.num_rows):
            if not affected[row] or w.is_equation(row) or w.must_stop():
                continue
            if side_is_implied(w, row, 1, bounds, sources) and side_is_implied(w, row, -1, bounds, sources):
                w.remove_row(row)


def find_implied_bounds(w: Workspace, bounds: Doubles, sources: Ints) -> None:
    for col in range(w.num_cols):
        bounds[2 * col], bounds[2 * col + 1] = w.lower[col], w.upper[col]
        sources[2 * col] = sources[2 * col + 1] = -1
    for row in range(w.num_rows):
        if not w.row_alive[row] or w.must_stop():
            continue
        for side in range(-1, 2, 2):
            if not w.blocks(row, side) or (w.least[row].infinite if side > 0 else w.most[row].infinite) > 1:
                continue
            w.work += w.rows.length[row]
            headroom = w.headroom(row, side)
            for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
                col, entry = w.rows.index[place], w.rows.value[place]
                reach = fabs(entry) * (w.upper[col] - w.lower[col])
                if reach <= headroom and not isinf(reach):
                    continue
                direction = side if entry > 0 else -side
                key = 2 * col + (direction + 1) // 2
                limit = (
                    w.row_limit(row, col, entry, direction)
                    if w.integer[col]
                    else w.safe_limit(row, col, entry, direction)
                )
                # Through a small entry, a tolerated violation of the row would be a large one of the bound.
                if direction * limit < direction * bounds[key] and (fabs(entry) >= PIVOT or not w.mixed_integer):
                    bounds[key], sources[key] = limit, row


def side_is_implied(w: Workspace, row: int, direction: int, bounds: Doubles, sources: Ints) -> bool:
    if not w.blocks(row, direction):
        return True
    total = magnitude = 0.0
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        w.work += 1
        col, entry = w.rows.index[place], direction * w.rows.value[place]
        key = 2 * col + (1 if entry > 0 else 0)
        source = sources[key]
        if source < 0 or source == row or not w.row_alive[source] or (w.mixed_integer and fabs(entry) * PIVOT > 1):
            term = entry * (w.upper[col] if entry > 0 else w.lower[col])
        else:
            term = entry * bounds[key]
        if isinf(term):
            return False
        total += term
        magnitude += fabs(term)
    side = w.row_upper[row].value if direction > 0 else -w.row_lower[row].value
    return total + NOISE * magnitude <= side + EQUAL
