"""Elimination of a column through an equation.

The column's bounds must not be lost. In an equation of two columns they move to the other one. Elsewhere the column
must be *implied free*: the rows and the other columns' bounds already keep it within its own. An inequality serves as
the equation if it is the column's only lock in a direction that does not raise the cost, since the column can then
move until that row is tight.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.lpcore.presolve.structs import BOUND_FROM_ROW, INFEASIBLE, SUBSTITUTED, TIGHT_ROW
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER

from lpcore import tolerances
from lpcore.arrays import Ints

if TYPE_CHECKING:
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
    from lpcore.presolve.matrix import largest_in
    from lpcore.presolve.workspace import Workspace, cancelling_sum, is_whole
else:
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.matrix import largest_in
    from cython.cimports.lpcore.presolve.workspace import Workspace, cancelling_sum, is_whole

EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
PIVOT = cython.declare(cython.double, tolerances.PRESOLVE_PIVOT)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
# The most nonzeros that one elimination may add, net of those it removes.
FILL_LIMIT = cython.declare(cython.int, 10)


def keeps_whole(w: Workspace, row: int, col: int, pivot: float, side: float) -> bool:
    """Whether the row, held at `side`, makes `col` whole whenever the integer columns are."""
    if not is_whole(side / pivot):
        return False
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        w.work += 1
        other = w.rows.index[place]
        if other != col and not (w.integer[other] and is_whole(w.rows.value[place] / pivot)):
            return False
    return True


def is_safe_pivot(w: Workspace, row: int, col: int, pivot: float) -> bool:
    """Threshold pivoting. A MILP has no later clean-up, so there the row itself must not magnify errors."""
    w.work += w.rows.length[row] + w.cols.length[col]
    in_row, in_column = largest_in(w.rows, row), largest_in(w.cols, col)
    if w.mixed_integer:
        growth = max(in_row, fabs(w.row_upper[row].value) if w.is_equation(row) else 0.0) / fabs(pivot)
        if growth > 1 and growth * in_column > HUGE:
            return False
        for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
            # Integer columns come back exactly whole, so their entries matter less.
            share = PIVOT * PIVOT * PIVOT if w.integer[w.rows.index[place]] and w.cols.length[col] == 1 else 0.1 * PIVOT
            if fabs(pivot) < share * fabs(w.rows.value[place]):
                return False
        return True
    if fabs(pivot) >= PIVOT * in_row:
        return True
    return fabs(pivot) >= PIVOT * in_column and fabs(pivot) >= PIVOT * PIVOT * PIVOT * in_row


def keeps_digits(w: Workspace, row: int, col: int, pivot: float) -> bool:
    """Whether every other row of the column can take the multiple of this one that eliminates it."""
    if not w.mixed_integer:
        return True
    for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
        if w.cols.index[place] != row and not w.can_add(w.cols.index[place], row, -w.cols.value[place] / pivot, col):
            return False
    return True


def move_cost(w: Workspace, row: int, col: int, pivot: float) -> None:
    """Subtract from the objective the multiple of an equation that clears the column's cost."""
    factor = w.cost[col] / pivot
    if factor == 0:
        return
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        other = w.rows.index[place]
        w.cost[other] = cancelling_sum(w.cost[other], -factor * w.rows.value[place])
    w.cost[col] = 0.0
    w.add_to_offset(factor * w.row_upper[row].value)
    w.touch_columns_of(row)


def make_tight(w: Workspace, row: int, direction: int) -> None:
    if not w.mixed_integer:
        w.journal.begin(TIGHT_ROW, row, 0).side = AT_UPPER if direction > 0 else AT_LOWER
    side = w.row_upper[row].value if direction > 0 else w.row_lower[row].value
    w.set_sides(row, side, side)


def substitute(w: Workspace, row: int, col: int, pivot: float) -> None:
    """Remove an equation and one of its columns, whose bounds the caller has dealt with."""
    step = w.journal.begin(SUBSTITUTED, row, col)
    step.pivot, step.cost, step.lower = pivot, w.cost[col], w.row_upper[row].value
    w.journal.keep_row(w.rows, row, col)
    if not w.mixed_integer:
        w.journal.keep_column(w.cols, col, row)
    move_cost(w, row, col, pivot)
    while w.cols.length[col] > 1:
        place = w.cols.start[col] + w.cols.length[col] - 1
        if w.cols.index[place] == row:
            place -= 1
        w.add_equation(w.cols.index[place], row, -w.cols.value[place] / pivot, col)
    w.remove_row(row)
    w.remove_column(col)


def can_leave_doubleton(w: Workspace, row: int, place: int) -> bool:
    col, pivot = w.rows.index[place], w.rows.value[place]
    if w.protected[col] or (w.integer[col] and not keeps_whole(w, row, col, pivot, w.row_upper[row].value)):
        return False
    # Dividing by the far larger entry would leave coefficients too small to be told from noise.
    smaller = min(fabs(w.rows.value[w.rows.start[row]]), fabs(w.rows.value[w.rows.start[row] + 1]))
    if smaller < PIVOT * PIVOT * PIVOT * fabs(pivot) or not is_safe_pivot(w, row, col, pivot):
        return False
    return keeps_digits(w, row, col, pivot)


def eliminate_doubleton(w: Workspace, row: int) -> None:
    leaving, staying = w.rows.start[row], w.rows.start[row] + 1
    ratio = fabs(w.rows.value[leaving] / w.rows.value[staying])
    shorter = cython.cast(cython.bint, w.cols.length[w.rows.index[leaving]] <= w.cols.length[w.rows.index[staying]])
    if ratio < 0.1 or (ratio <= 10 and not shorter):
        leaving, staying = staying, leaving
    if not can_leave_doubleton(w, row, leaving):
        leaving, staying = staying, leaving
        if not can_leave_doubleton(w, row, leaving):
            return
    col, pivot = w.rows.index[leaving], w.rows.value[leaving]
    kept, entry = w.rows.index[staying], w.rows.value[staying]
    if not w.has_sharp_limits(row, kept, entry):
        return
    lower, upper = w.safe_limit(row, kept, entry, -1), w.safe_limit(row, kept, entry, 1)
    if w.integer[kept] and max(lower, w.lower[kept]) > min(upper, w.upper[kept]):
        w.status = INFEASIBLE
        return
    sides = AT_LOWER * w.tighten_by(row, kept, entry, -1, lower) + AT_UPPER * w.tighten_by(row, kept, entry, 1, upper)
    if sides and not w.mixed_integer:
        step = w.journal.begin(BOUND_FROM_ROW, row, kept)
        step.pivot, step.side, step.other, step.cost = entry, sides, col, pivot
    substitute(w, row, col, pivot)


def only_lock(w: Workspace, col: int, direction: int) -> int:
    """The place in the column of its single lock in this direction, or -1."""
    found = -1
    for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
        w.work += 1
        if w.blocks(w.cols.index[place], direction * w.cols.value[place]):
            if found >= 0:
                return -1
            found = place
    return found


def choose_pivot(w: Workspace, col: int, direction: Ints) -> int:
    """The place in an implied free column of the shortest row that can eliminate it, or -1.

    `direction[0]` becomes the side at which that row is to be held, or 0 if it is an equation already.
    """
    down = only_lock(w, col, -1) if w.cost[col] >= 0 else -1
    up = only_lock(w, col, 1) if w.cost[col] <= 0 else -1
    best, shortest = -1, w.num_cols + 1
    for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
        row, pivot = w.cols.index[place], w.cols.value[place]
        if w.rows.length[row] >= shortest:
            continue
        if w.is_equation(row):
            held = 0
        elif place == down or place == up:
            held = 1 if (pivot > 0) == (place == up) else -1
        else:
            continue
        side = w.row_upper[row].value if held > 0 else w.row_lower[row].value
        if w.integer[col] and not keeps_whole(w, row, col, pivot, side):
            continue
        if is_safe_pivot(w, row, col, pivot):
            best, shortest = place, w.rows.length[row]
            direction[0] = held
    return best


def fill_is_within(w: Workspace, row: int, col: int, limit: int) -> bool:
    length, height = w.rows.length[row], w.cols.length[col]
    if length <= 2 or height <= 2:
        return True
    fill = 1 - length - height
    for place in range(w.cols.start[col], w.cols.start[col] + height):
        if w.cols.index[place] != row:
            w.work += w.matrix.match(row, w.cols.index[place])
            for k in range(length):
                if w.matrix.matches[k] < 0:
                    fill += 1
            if fill > limit:
                return False
    return True


def is_implied_free(w: Workspace, col: int) -> bool:
    return w.bound_is_implied(col, -1, -EQUAL) and w.bound_is_implied(col, 1, -EQUAL)


def eliminate_if_free(w: Workspace, col: int, fill_limit: int) -> bool:
    if w.journal.is_full() or not is_implied_free(w, col):
        return False
    direction = cython.declare(cython.int, 0)
    place = choose_pivot(w, col, cython.address(direction))
    if place < 0:
        return False
    row, pivot = w.cols.index[place], w.cols.value[place]
    if not fill_is_within(w, row, col, fill_limit) or not keeps_digits(w, row, col, pivot):
        return False
    if direction != 0:
        make_tight(w, row, direction)
    substitute(w, row, col, pivot)
    return True


def aggregate(w: Workspace) -> None:
    """Eliminate implied free columns, those first that promise the least fill."""
    arena = Arena()
    candidates, keys = arena.ints(w.num_cols), arena.doubles(w.num_cols)
    direction = cython.declare(cython.int, 0)
    with cython.nogil:
        count = 0
        for col in range(w.num_cols):
            if w.must_stop():
                break
            if w.cols.length[col] == 0 or w.protected[col] or not is_implied_free(w, col):
                continue
            place = choose_pivot(w, col, cython.address(direction))
            if place >= 0:
                length, height = w.rows.length[w.cols.index[place]], w.cols.length[col]
                candidates[count] = col
                keys[count] = (length - 1.0) * (height - 1.0) + col / (w.num_cols + 1.0)
                count += 1
        sort_by_key(keys, candidates, count)
        for k in range(count):
            if w.must_stop():
                break
            eliminate_if_free(w, candidates[k], FILL_LIMIT)
