"""Reductions that one column decides: fixed columns, dual fixing and column singletons.

A row *locks* a column in a direction if moving that way could break it. A column with no lock in a direction that
does not raise the cost goes to its bound there. If that bound is infinite and the cost zero, the column can satisfy
all of its rows whatever the others do, and they go too.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs, isinf, rint
from cython.cimports.lpcore.presolve.structs import OUTRUN_ROW, SLACK, UNBOUNDED_OR_INFEASIBLE
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER, AT_ZERO, BASIC

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.presolve.matrix import largest_in
    from lpcore.presolve.substitution import eliminate_if_free, is_safe_pivot, keeps_whole, move_cost
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.lpcore.presolve.matrix import largest_in
    from cython.cimports.lpcore.presolve.substitution import eliminate_if_free, is_safe_pivot, keeps_whole, move_cost
    from cython.cimports.lpcore.presolve.workspace import Workspace

EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
STRICT = cython.declare(cython.double, tolerances.PRESOLVE_STRICT)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)


def reduce_columns(w: Workspace, dual_fixing: bool, singletons: bool) -> None:
    with cython.nogil:
        while w.col_queue.count > 0 and not w.must_stop():
            col = w.take(cython.address(w.col_queue))
            if not w.col_alive[col] or remove_if_fixed(w, col) or w.protected[col]:
                continue
            if dual_fixing and fix_by_locks(w, col):
                continue
            if singletons and w.cols.length[col] == 1 and not eliminate_if_free(w, col, 0):
                absorb_slack(w, col)


def remove_if_fixed(w: Workspace, col: int) -> bool:
    width = w.upper[col] - w.lower[col]
    if width > EQUAL or (w.protected[col] and w.cols.length[col] == 0):
        return False
    if width > 0 and (w.protected[col] or width * max(fabs(w.cost[col]), largest_in(w.cols, col)) > EQUAL):
        return False
    w.fix(col, w.lower[col] if fabs(w.lower[col]) <= fabs(w.upper[col]) else w.upper[col], BASIC)
    return True


def is_unlocked(w: Workspace, col: int, direction: int) -> bool:
    for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
        w.work += 1
        if w.blocks(w.cols.index[place], direction * w.cols.value[place]):
            return False
    return True


def fix_by_locks(w: Workspace, col: int) -> bool:
    down = cython.cast(cython.bint, w.cost[col] >= 0 and is_unlocked(w, col, -1))
    up = cython.cast(cython.bint, w.cost[col] <= 0 and is_unlocked(w, col, 1))
    if not down and not up:
        return False
    direction = 1 if up and (not down or fabs(w.upper[col]) < fabs(w.lower[col])) else -1
    if not isinf(w.bound(col, direction)):
        if w.cost[col] == 0 and fabs(w.bound(col, direction)) > HUGE and w.mixed_integer and w.cols.length[col] > 0:
            return False  # so large a value would swamp the other terms of its rows
        w.fix(col, w.bound(col, direction), AT_UPPER if direction > 0 else AT_LOWER)
    elif w.cost[col] == 0:
        outrun_rows(w, col, direction)
    elif fabs(w.cost[col]) > STRICT:
        w.status = UNBOUNDED_OR_INFEASIBLE
    else:
        return False
    return True


def outrun_rows(w: Workspace, col: int, direction: int) -> None:
    while w.cols.length[col] > 0:
        row, entry = w.cols.index[w.cols.start[col]], w.cols.value[w.cols.start[col]]
        if w.blocks(row, -direction * entry):
            step = w.journal.begin(OUTRUN_ROW, row, col)
            step.pivot, step.other = entry, w.integer[col]
            step.side = AT_LOWER if direction * entry > 0 else AT_UPPER
            step.lower = w.row_lower[row].value if direction * entry > 0 else w.row_upper[row].value
            w.journal.keep_row(w.rows, row, col)
        w.remove_row(row)
    if isinf(w.bound(col, -direction)):
        w.fix(col, 0.0, AT_ZERO)
    else:
        w.fix(col, w.bound(col, -direction), AT_LOWER if direction > 0 else AT_UPPER)


def absorb_slack(w: Workspace, col: int) -> None:
    """Let the sides of a row take over the range of a column that only fills its slack."""
    row, entry = w.cols.index[w.cols.start[col]], w.cols.value[w.cols.start[col]]
    if w.journal.is_full() or (not w.is_equation(row) and (w.cost[col] != 0 or w.integer[col])):
        return
    if w.cost[col] != 0 and (w.mixed_integer or not is_safe_pivot(w, row, col, entry)):
        return
    if w.integer[col] and not keeps_whole(w, row, col, entry, w.row_upper[row].value):
        return
    least = entry * w.bound(col, -1 if entry > 0 else 1)
    most = entry * w.bound(col, 1 if entry > 0 else -1)
    if (fabs(least) > HUGE and not isinf(least)) or (fabs(most) > HUGE and not isinf(most)):
        return
    lower, upper = w.row_lower[row].value, w.row_upper[row].value
    step = w.journal.begin(SLACK, row, col)
    step.pivot, step.cost = entry, w.cost[col]
    step.lower, step.upper, step.other_lower, step.other_upper = w.lower[col], w.upper[col], lower, upper
    w.journal.keep_row(w.rows, row, col)
    w.work += w.rows.length[row]
    move_cost(w, row, col, entry)
    w.remove_column(col)
    for k in range(2):
        term = most if k else least
        if term != rint(term):
            w.side_noise[row] += NOISE * fabs(term)
    w.set_sides(row, lower - most, upper - least)
