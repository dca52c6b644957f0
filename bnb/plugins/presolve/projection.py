"""Fourier-Motzkin elimination of a continuous column that has no cost and lies between two inequalities.

With a floor f <= x from one row, a ceiling x <= g from the other and bounds l <= x <= u, a value exists exactly if
f <= g, f <= u and l <= g. When at least one of the three is redundant, the two rows can say the rest without x.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs, isinf
from cython.cimports.lpcore.presolve.structs import FIXED, OUTRUN_ROW
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.presolve.workspace import Workspace, cancelling_sum
else:
    from cython.cimports.lpcore.presolve.workspace import Workspace, cancelling_sum

EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
PIVOT = cython.declare(cython.double, tolerances.PRESOLVE_PIVOT)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
# A row that is added to another and stays as well may be this long.
LONGEST_COPIED_ROW = cython.declare(cython.int, 4)


def project_out_columns(w: Workspace) -> None:
    with cython.nogil:
        for col in range(w.num_cols):
            if w.cols.length[col] != 2 or w.integer[col] or w.cost[col] != 0 or w.protected[col]:
                continue
            if w.must_stop() or w.journal.is_full():
                break
            first, second = w.cols.start[col], w.cols.start[col] + 1
            first_push = side_of_inequality(w, w.cols.index[first]) * w.cols.value[first]
            second_push = side_of_inequality(w, w.cols.index[second]) * w.cols.value[second]
            if first_push * second_push < 0 and PIVOT <= fabs(first_push / second_push) <= 1 / PIVOT:
                project_out(w, col, first if first_push < 0 else second, second if first_push < 0 else first)


def side_of_inequality(w: Workspace, row: int) -> int:
    """The direction of the row's only side; 0 if it has two, or numbers too large to add safely."""
    if w.blocks(row, 1) == w.blocks(row, -1) or w.least[row].magnitude + w.most[row].magnitude > HUGE:
        return 0
    return 1 if w.blocks(row, 1) else -1


def bound_binds(w: Workspace, col: int, row: int, direction: int) -> bool:
    """Whether a row that pushes the column towards this bound still says something with the column held there."""
    if w.bound_is_implied(col, direction, 0.0):
        return False
    side, excess = side_of_inequality(w, row), 0.0
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        other, term = w.rows.index[place], side * w.rows.value[place]
        excess += term * w.bound(other, direction if other == col else 1 if term > 0 else -1)
    w.work += w.rows.length[row]
    return excess > (w.row_upper[row].value if side > 0 else -w.row_lower[row].value) + EQUAL


def combination_binds(w: Workspace, target: int, source: int, factor: float, col: int) -> bool:
    side = side_of_inequality(w, target)
    w.work += 2 * w.matrix.match(target, source)
    excess = 0.0
    for k in range(w.rows.length[target]):
        other, entry = w.rows.index[w.rows.start[target] + k], w.rows.value[w.rows.start[target] + k]
        if w.matrix.matches[k] >= 0:
            entry = cancelling_sum(entry, factor * w.cols.value[w.matrix.matches[k]])
        if other != col and entry != 0:
            excess += side * entry * w.bound(other, side if entry > 0 else -side)
    w.matrix.match(source, target)
    for k in range(w.rows.length[source]):
        other, entry = w.rows.index[w.rows.start[source] + k], factor * w.rows.value[w.rows.start[source] + k]
        if w.matrix.matches[k] < 0:
            excess += side * entry * w.bound(other, side if entry > 0 else -side)
    limit = w.row_upper[target].value if side > 0 else w.row_lower[target].value
    limit += factor * (w.row_upper[source].value if w.blocks(source, 1) else w.row_lower[source].value)
    return excess > side * limit + EQUAL


def add_inequality(w: Workspace, target: int, source: int, factor: float, col: int) -> None:
    lower, upper = w.row_lower[source], w.row_upper[source]
    w.row_upper[source] = lower if isinf(upper.value) else upper
    w.add_equation(target, source, factor, col)
    w.row_upper[source] = upper


def hold_at_bound(w: Workspace, row: int, col: int, direction: int, needed: bool) -> None:
    if needed:
        place = w.matrix.find(row, col)
        w.shift_sides(row, -w.rows.value[place] * w.bound(col, direction))
        w.set_entry(place, 0.0)
    else:
        w.remove_row(row)


def project_out(w: Workspace, col: int, floor_place: int, ceiling_place: int) -> None:
    floor, floor_entry = w.cols.index[floor_place], w.cols.value[floor_place]
    ceiling, ceiling_entry = w.cols.index[ceiling_place], w.cols.value[ceiling_place]
    if fabs(w.lower[col]) > HUGE or HUGE < fabs(w.upper[col]) < INFINITY:
        return
    keep_floor, keep_ceiling = bound_binds(w, col, floor, 1), bound_binds(w, col, ceiling, -1)
    combine = combination_binds(w, floor, ceiling, -floor_entry / ceiling_entry, col)
    if combine and (keep_floor or keep_ceiling):
        if (keep_floor and keep_ceiling) or w.rows.length[floor if keep_floor else ceiling] > LONGEST_COPIED_ROW:
            return
    if combine and not w.can_add(floor, ceiling, -floor_entry / ceiling_entry, col):
        return
    if combine and not w.can_add(ceiling, floor, -ceiling_entry / floor_entry, col):
        return

    # Postsolve starts the column at its lower bound and raises it to the floor.
    step = w.journal.begin(OUTRUN_ROW, floor, col)
    step.pivot, step.side = floor_entry, AT_LOWER if floor_entry > 0 else AT_UPPER
    step.lower = w.row_lower[floor].value if floor_entry > 0 else w.row_upper[floor].value
    w.journal.keep_row(w.rows, floor, col)
    w.journal.begin(FIXED, 0, col).lower = w.lower[col]

    if combine and keep_floor:
        add_inequality(w, ceiling, floor, -ceiling_entry / floor_entry, col)
        hold_at_bound(w, floor, col, 1, True)
    else:
        if combine:
            add_inequality(w, floor, ceiling, -floor_entry / ceiling_entry, col)
        else:
            hold_at_bound(w, floor, col, 1, keep_floor)
        hold_at_bound(w, ceiling, col, -1, keep_ceiling)
    w.remove_column(col)
