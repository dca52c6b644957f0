"""Continuous columns that may be taken as whole.

Either an equation makes the column a whole combination of integer columns, or every row and bound that can stop it
does so at a whole value, so that some optimum has it whole.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import ceil, floor, isinf
from cython.cimports.lpcore.presolve.structs import INFEASIBLE

from lpcore import tolerances
from lpcore.arrays import Ints

if TYPE_CHECKING:
    from lpcore.memory import Arena
    from lpcore.presolve.substitution import keeps_whole
    from lpcore.presolve.workspace import Workspace, is_whole
else:
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.substitution import keeps_whole
    from cython.cimports.lpcore.presolve.workspace import Workspace, is_whole

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)


def find_implied_integers(w: Workspace) -> None:
    arena = Arena()
    continuous = arena.ints(w.num_rows)
    with cython.nogil:
        for col in range(w.num_cols):
            if not w.integer[col]:
                for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
                    continuous[w.cols.index[place]] += 1
        changes = -1
        while changes != w.changes and not w.must_stop():
            changes = w.changes
            w.work += w.num_cols
            for col in range(w.num_cols):
                if w.integer[col] or w.cols.length[col] == 0 or w.protected[col]:
                    continue
                if not is_whole_by_equation(w, col, continuous) and not is_whole_at_vertices(w, col, continuous):
                    continue
                lower, upper = ceil(w.lower[col] - FEASIBILITY) + 0.0, floor(w.upper[col] + FEASIBILITY)
                if lower > upper:
                    w.status = INFEASIBLE
                    break
                w.integer[col] = 1
                w.set_bounds(col, lower, upper)
                for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
                    continuous[w.cols.index[place]] -= 1


def is_whole_by_equation(w: Workspace, col: int, continuous: Ints) -> bool:
    w.work += w.cols.length[col]
    for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
        row = w.cols.index[place]
        if continuous[row] == 1 and w.is_equation(row):
            if keeps_whole(w, row, col, w.cols.value[place], w.row_upper[row].value):
                return True
    return False


def is_whole_at_vertices(w: Workspace, col: int, continuous: Ints) -> bool:
    """The cost says which way the column may be rounded for free; only what stops it that way matters."""
    direction = -1 if w.cost[col] >= 0 else 1
    for _ in range(2 if w.cost[col] == 0 else 1):
        whole = cython.cast(cython.bint, isinf(w.bound(col, direction)) or is_whole(w.bound(col, direction)))
        for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
            row, entry = w.cols.index[place], w.cols.value[place]
            if whole and w.blocks(row, direction * entry):
                side = w.row_upper[row].value if direction * entry > 0 else w.row_lower[row].value
                whole = cython.cast(cython.bint, continuous[row] == 1 and keeps_whole(w, row, col, entry, side))
        if whole:
            return True
        direction = -direction
    return False
