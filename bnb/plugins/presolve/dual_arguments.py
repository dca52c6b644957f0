"""Reductions that move a column the way its cost prefers, as far as the rows allow, keeping some optimum.

Bound strengthening: past the value that satisfies all its rows whatever the others do, a column only adds cost.
Dual substitution: a column whose only lock is a row that one binary switches on and off follows that binary,
and two binaries that do nothing but permit the same bound on one column to be passed are equal.
Stuffing: continuous singletons fill a row in the order of their profit per unit of it, so the first may be sure to
fit and the last sure not to.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, ceil, fabs, isinf
from cython.cimports.lpcore.status import BASIC

from lpcore import tolerances
from lpcore.arrays import Doubles, Ints

if TYPE_CHECKING:
    from bnb.plugins.presolve.transforms import replace_column
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
    from lpcore.presolve.substitution import only_lock
    from lpcore.presolve.workspace import Workspace, count_term, difference, rounding_of
else:
    from cython.cimports.bnb.plugins.presolve.transforms import replace_column
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.substitution import only_lock
    from cython.cimports.lpcore.presolve.workspace import Workspace, count_term, difference, rounding_of

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
LONGEST_SWITCHED_ROW = cython.declare(cython.int, 50)


def strengthen_bounds(w: Workspace) -> None:
    with cython.nogil:
        for col in range(w.num_cols):
            if w.cols.length[col] == 0 or w.protected[col] or w.is_binary(col) or w.must_stop():
                continue
            for direction in range(-1, 2, 2):
                if direction * w.cost[col] >= 0:
                    value = sufficient_value(w, col, direction)
                    gain = direction * (w.bound(col, direction) - value)
                    width = direction * (value - w.bound(col, -direction))
                    if fabs(value) <= HUGE and gain > 1e3 * FEASIBILITY and not 0 < width < 1e3 * FEASIBILITY:
                        w.tighten(col, direction, value)


def sufficient_value(w: Workspace, col: int, direction: int) -> float:
    """How far the column must go in this direction before no row can want it to go further."""
    furthest = -INFINITY
    for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
        w.work += 1
        row, entry = w.cols.index[place], w.cols.value[place]
        side = -direction if entry > 0 else direction
        if not w.blocks(row, side):
            continue
        worst = w.most[row] if side > 0 else w.least[row]
        count_term(cython.address(worst), entry * w.bound(col, -direction), -1)
        if worst.infinite or fabs(worst.magnitude) > HUGE:
            return direction * INFINITY
        limit = w.row_upper + row if side > 0 else w.row_lower + row
        needed = direction * difference(limit, cython.address(worst.finite)) / entry
        error = (w.side_noise[row] + rounding_of(cython.address(worst))) / fabs(entry)
        if not w.integer[col] and not w.is_harmless(col, needed, error):
            return direction * INFINITY
        if w.integer[col]:
            if fabs(entry * needed) > HUGE:
                return direction * INFINITY
            needed = ceil(needed - EQUAL / max(1.0, fabs(entry)))
        furthest = max(furthest, needed)
    return direction * furthest + 0.0


def substitute_by_locks(w: Workspace) -> None:
    arena = Arena()
    permits, thresholds = arena.ints(2 * w.num_cols), arena.doubles(2 * w.num_cols)
    with cython.nogil:
        for col in range(w.num_cols):
            if w.cols.length[col] == 0 or w.protected[col] or w.must_stop():
                continue
            if fabs(w.lower[col]) + fabs(w.upper[col]) <= HUGE and w.lower[col] < w.upper[col]:
                if not (w.cost[col] >= 0 and follow_binary(w, col, -1)) and w.cost[col] <= 0:
                    follow_binary(w, col, 1)
        for col in range(w.num_cols):
            if w.cols.length[col] == 1 and w.is_binary(col) and not w.protected[col] and not w.must_stop():
                join_permits(w, col, permits, thresholds)


def join_permits(w: Workspace, binary: int, permits: Ints, thresholds: Doubles) -> None:
    """`permits[key]` is 1 + a literal that must be paid for to take that bound key past `thresholds[key]`."""
    row, entry = w.cols.index[w.cols.start[binary]], w.cols.value[w.cols.start[binary]]
    if w.rows.length[row] != 2 or w.blocks(row, 1) == w.blocks(row, -1):
        return
    side = 1 if w.blocks(row, 1) else -1
    on = 1 if side * entry < 0 else 0
    if w.cost[binary] * (2 * on - 1) < 0:
        return
    place = w.rows.start[row] + (1 if w.rows.index[w.rows.start[row]] == binary else 0)
    key = 2 * w.rows.index[place] + (1 if side * w.rows.value[place] > 0 else 0)
    limit = w.row_upper[row].value if side > 0 else w.row_lower[row].value
    threshold = (limit - entry * (1 - on)) / w.rows.value[place]
    twin, twin_on = (permits[key] - 1) >> 1, (permits[key] - 1) & 1
    if permits[key] == 0 or thresholds[key] != threshold:
        permits[key], thresholds[key] = 2 * binary + on + 1, threshold
    else:
        replace_column(w, binary, twin, on ^ twin_on, 1 - (on ^ twin_on))


def follow_binary(w: Workspace, col: int, direction: int) -> bool:
    lock = only_lock(w, col, direction)
    if lock < 0:
        return False
    row, entry = w.cols.index[lock], w.cols.value[lock]
    side = direction if entry > 0 else -direction
    if w.rows.length[row] > LONGEST_SWITCHED_ROW or w.noise(row, side) > FEASIBILITY:
        return False
    # A binary of this weight leaves the row redundant at one value, and the column no room at the other.
    room = fabs(entry) - 10 * FEASIBILITY if w.integer[col] else EQUAL * fabs(entry)
    if not w.integer[col] and not w.is_harmless(col, 0.0, w.error(row, side) / fabs(entry)):
        return False
    weight = max(w.overshoot(row, side) - EQUAL, w.headroom(row, side) - room)
    w.work += w.rows.length[row]
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        binary = w.rows.index[place]
        if binary != col and w.is_binary(binary) and fabs(w.rows.value[place]) >= weight:
            at_one = -direction if side * w.rows.value[place] > 0 else direction
            replace_column(w, col, binary, w.bound(col, -at_one), w.bound(col, at_one))
            return True
    return False


def stuff_singletons(w: Workspace) -> None:
    arena = Arena()
    prices, cols, seen = arena.doubles(w.num_cols), arena.ints(w.num_cols), arena.bytes(w.num_rows)
    with cython.nogil:
        for col in range(w.num_cols):
            if w.cols.length[col] == 1 and not w.integer[col] and not w.must_stop():
                row = w.cols.index[w.cols.start[col]]
                if not seen[row] and w.blocks(row, 1) != w.blocks(row, -1):
                    seen[row] = 1
                    stuff_row(w, row, 1 if w.blocks(row, 1) else -1, prices, cols)


def stuff_row(w: Workspace, row: int, side: int, prices: Doubles, cols: Ints) -> None:
    # `sure` and `possible` are the least and the most room in the row, with the singletons at their emptiest.
    sure = possible = w.row_upper[row].value if side > 0 else -w.row_lower[row].value
    count = 0
    w.work += w.rows.length[row]
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        col, entry = w.rows.index[place], side * w.rows.value[place]
        least, most = entry * w.bound(col, -1 if entry > 0 else 1), entry * w.bound(col, 1 if entry > 0 else -1)
        if (fabs(least) > HUGE and not isinf(least)) or (fabs(most) > HUGE and not isinf(most)):
            return
        if w.cols.length[col] == 1 and not w.integer[col] and not w.protected[col] and w.cost[col] * entry < 0:
            if isinf(least):
                return
            prices[count], cols[count] = w.cost[col] / entry, col
            count += 1
            most = least
        sure -= most
        possible -= least
    sort_by_key(prices, cols, count)
    for k in range(count):
        col = cols[k]
        entry = side * w.cols.value[w.cols.start[col]]
        filling, size = 1 if entry > 0 else -1, fabs(entry) * (w.upper[col] - w.lower[col])
        if size <= sure:
            w.fix(col, w.bound(col, filling), BASIC)
        elif possible <= 0:
            w.fix(col, w.bound(col, -filling), BASIC)
        sure -= size
        possible = -INFINITY if isinf(size) else possible - size
