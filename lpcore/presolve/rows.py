"""Reductions that one row's activity range decides: infeasible, redundant, singleton and forcing rows.

A row is *forcing* if it reaches a side only with every column at the bound that helps most.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.lpcore.presolve.structs import BOUND_FROM_ROW, FORCING_ROW, INFEASIBLE
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.presolve.substitution import eliminate_doubleton
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.lpcore.presolve.substitution import eliminate_doubleton
    from cython.cimports.lpcore.presolve.workspace import Workspace

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)


def reduce_rows(w: Workspace) -> None:
    with cython.nogil:
        while w.row_queue.count > 0 and not w.must_stop():
            row = w.take(cython.address(w.row_queue))
            if w.row_alive[row]:
                reduce_row(w, row)


def reduce_row(w: Workspace, row: int) -> None:
    for direction in range(-1, 2, 2):
        if w.headroom(row, direction) < -FEASIBILITY - w.noise(row, direction):
            w.status = INFEASIBLE
            return
    below, above = w.overshoot(row, -1), w.overshoot(row, 1)
    if w.rows.length[row] == 1:
        absorb_singleton(w, row)
    elif w.rows.length[row] == 0 or max(below, above) <= EQUAL:
        w.remove_row(row)
    elif is_forcing(w, row, 1):
        force(w, row, 1)
    elif is_forcing(w, row, -1):
        force(w, row, -1)
    elif w.is_equation(row):
        if w.rows.length[row] == 2:
            eliminate_doubleton(w, row)
    elif below <= EQUAL and w.blocks(row, -1):
        w.set_sides(row, -INFINITY, w.row_upper[row].value)
    elif above <= EQUAL and w.blocks(row, 1):
        w.set_sides(row, w.row_lower[row].value, INFINITY)


def absorb_singleton(w: Workspace, row: int) -> None:
    col, entry = w.rows.index[w.rows.start[row]], w.rows.value[w.rows.start[row]]
    lower, upper = w.safe_limit(row, col, entry, -1), w.safe_limit(row, col, entry, 1)
    if w.integer[col] and max(lower, w.lower[col]) > min(upper, w.upper[col]):
        w.status = INFEASIBLE
        return
    sides = AT_LOWER * w.tighten_by(row, col, entry, -1, lower) + AT_UPPER * w.tighten_by(row, col, entry, 1, upper)
    w.remove_row(row)
    if sides and not w.mixed_integer:
        step = w.journal.begin(BOUND_FROM_ROW, row, col)
        step.pivot, step.side, step.other = entry, sides, -1


def is_forcing(w: Workspace, row: int, direction: int) -> bool:
    headroom = w.headroom(row, direction)
    if headroom > EQUAL or w.noise(row, direction) > FEASIBILITY:
        return False
    # Even a sliver of headroom lets a column with a tiny entry move far.
    doubt = max(headroom, 0.0) + w.error(row, direction) if w.mixed_integer else 0.0
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        col, size = w.rows.index[place], fabs(w.rows.value[place])
        if headroom > EQUAL * size:
            return False
        if doubt > 0.25 * size if w.integer[col] else not w.is_harmless(col, 0.0, doubt / size):
            return False
    return True


def force(w: Workspace, row: int, direction: int) -> None:
    if not w.mixed_integer:
        step = w.journal.begin(FORCING_ROW, row, 0)
        step.side = AT_UPPER if direction > 0 else AT_LOWER
        w.journal.keep_row(w.rows, row, -1)
    doubt = max(w.headroom(row, direction), 0.0) + w.error(row, direction) if w.mixed_integer else 0.0
    while w.rows.length[row] > 0:
        place = w.rows.start[row] + w.rows.length[row] - 1
        col = w.rows.index[place]
        if doubt > 0 and not w.integer[col]:
            w.spread_error(col, doubt / fabs(w.rows.value[place]), row)
        if w.rows.value[place] * direction > 0:
            w.fix(col, w.lower[col], AT_LOWER)
        else:
            w.fix(col, w.upper[col], AT_UPPER)
    w.remove_row(row)
