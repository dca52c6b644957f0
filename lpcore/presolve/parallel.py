"""Rows, and columns, that are multiples of one another, found by hashing each line divided by its first entry.

Parallel rows become one with the tighter sides. Parallel columns trade against each other without touching any row:
a cheaper one that can take any amount drives a dearer one to its bound, and two that cost the same become their sum.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs, isinf, rint
from cython.cimports.libc.string import memcpy
from cython.cimports.lpcore.cache import prefetch
from cython.cimports.lpcore.presolve.structs import INFEASIBLE, MERGED, PARALLEL_ROW
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER

from lpcore import tolerances
from lpcore.arrays import Doubles, Ints, Pointer

if TYPE_CHECKING:
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
    from lpcore.presolve.workspace import Workspace, is_whole
else:
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.workspace import Workspace, is_whole

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
PARALLEL = cython.declare(cython.double, tolerances.PRESOLVE_PARALLEL)
STRICT = cython.declare(cython.double, tolerances.PRESOLVE_STRICT)
PIVOT = cython.declare(cython.double, tolerances.PRESOLVE_PIVOT)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
MIX = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
LOOK_AHEAD = cython.declare(cython.int, 16)


def first_slot(fingerprint: int, size: int) -> int:
    return (fingerprint >> 33) & (size - 1)


class ParallelLines:
    """Classes of parallel lines: each line that `leads` heads a list linked by `follower` and ended by -1.

    Lines of a class are equal once each is divided by its `scale`.
    """

    def __init__(self, workspace: Workspace, of_rows: bool) -> None:
        w = cython.cast(Workspace, workspace)
        self.arena = Arena()
        self.lines = w.rows if of_rows else w.cols
        count = self.lines.count
        self.scale, self.follower = self.arena.doubles(count), self.arena.ints(count)
        self.leads = self.arena.bytes(count)
        self.spread = self.arena.doubles(w.num_cols if of_rows else w.num_rows)
        size = 4
        while size < 2 * (w.rows_left if of_rows else w.cols_left):
            size *= 2
        prints = cython.cast(cython.p_ulonglong, self.arena.doubles(count))
        self.group(self.arena.ints(size), prints, size)
        w.work += 2 * w.matrix.nonzeros

    def fingerprint(self, line: int) -> int:
        lines = self.lines
        first = lines.start[line]
        lowest = first
        for place in range(first + 1, first + lines.length[line]):
            if lines.index[place] < lines.index[lowest]:
                lowest = place
        self.scale[line] = lines.value[lowest]
        inverse = 1.0 / lines.value[lowest]
        total = cython.declare(cython.ulonglong, 0)
        bits = cython.declare(cython.uint, 0)
        for place in range(first, first + lines.length[line]):
            # Single precision hides the rounding of the division.
            rounded = cython.cast(cython.float, lines.value[place] * inverse)
            memcpy(cython.address(bits), cython.address(rounded), 4)
            mixed = ((cython.cast(cython.ulonglong, bits) << 32) + lines.index[place]) * MIX
            total += (mixed ^ (mixed >> 29)) * MIX
        return total

    def are_parallel(self, first: int, second: int) -> bool:
        lines = self.lines
        same = cython.cast(cython.bint, lines.length[first] == lines.length[second])
        ratio = self.scale[second] / self.scale[first]
        for place in range(lines.start[first], lines.start[first] + lines.length[first]):
            self.spread[lines.index[place]] = ratio * lines.value[place]
        for place in range(lines.start[second], lines.start[second] + lines.length[second]):
            if fabs(self.spread[lines.index[place]] - lines.value[place]) > PARALLEL * fabs(lines.value[place]):
                same = False
        for place in range(lines.start[first], lines.start[first] + lines.length[first]):
            self.spread[lines.index[place]] = 0.0
        return same

    def group(self, table: Ints, prints: Pointer, size: int) -> None:
        """A large table is out of the cache, so each slot, and the print that it leads to, is asked for early."""
        count = self.lines.count
        for line in range(count):
            self.follower[line] = -1
            if self.lines.length[line] > 0:
                prints[line] = self.fingerprint(line)
        for line in range(count):
            if line + 2 * LOOK_AHEAD < count:
                prefetch(table + first_slot(prints[line + 2 * LOOK_AHEAD], size))
                prefetch(prints + table[first_slot(prints[line + LOOK_AHEAD], size)] - 1)
            if self.lines.length[line] == 0:
                continue
            slot = first_slot(prints[line], size)
            while table[slot] > 0 and prints[table[slot] - 1] != prints[line]:
                slot = (slot + 1) & (size - 1)
            leader = table[slot] - 1
            if leader < 0:
                table[slot] = line + 1
            elif self.are_parallel(leader, line):
                self.leads[leader] = 1
                self.follower[line], self.follower[leader] = self.follower[leader], line


def merge_parallel_rows(w: Workspace) -> None:
    classes = ParallelLines(w, True)
    with cython.nogil:
        for leader in range(w.num_rows):
            if not classes.leads[leader] or w.must_stop():
                continue
            kept, row = leader, classes.follower[leader]
            while row >= 0:
                # The larger row stays, so that meeting it within a tolerance meets the other too.
                if fabs(classes.scale[row]) > fabs(classes.scale[kept]):
                    merge_rows(w, row, kept, classes.scale[kept] / classes.scale[row])
                    kept = row
                else:
                    merge_rows(w, kept, row, classes.scale[row] / classes.scale[kept])
                row = classes.follower[row]


def merge_rows(w: Workspace, kept: int, row: int, ratio: float) -> None:
    old_lower, old_upper = w.row_lower[kept].value, w.row_upper[kept].value
    lower = max(old_lower, (w.row_lower[row].value if ratio > 0 else w.row_upper[row].value) / ratio)
    upper = min(old_upper, (w.row_upper[row].value if ratio > 0 else w.row_lower[row].value) / ratio)
    sides = (AT_LOWER if lower > old_lower else 0) + (AT_UPPER if upper < old_upper else 0)
    w.side_noise[kept] += w.side_noise[row] / fabs(ratio)
    if lower > upper + FEASIBILITY / fabs(ratio) + w.side_noise[kept] + PARALLEL * fabs(upper):
        w.status = INFEASIBLE
        return
    if lower > upper - (NOISE * fabs(upper) if w.mixed_integer else EQUAL):
        lower = upper = upper if sides == AT_LOWER else lower
    if sides:
        if not w.mixed_integer:
            step = w.journal.begin(PARALLEL_ROW, row, 0)
            step.other, step.pivot, step.side = kept, ratio, sides
        w.set_sides(kept, lower, upper)
    w.remove_row(row)


def reduce_parallel_columns(w: Workspace) -> None:
    classes = ParallelLines(w, False)
    members, prices = classes.arena.ints(w.num_cols), classes.arena.doubles(w.num_cols)
    scale = classes.scale
    with cython.nogil:
        for leader in range(w.num_cols):
            if not classes.leads[leader] or w.must_stop():
                continue
            count, col = 0, leader
            while col >= 0:
                if not w.protected[col]:
                    members[count], prices[count] = col, w.cost[col] / scale[col]
                    count += 1
                col = classes.follower[col]
            sort_by_key(prices, members, count)
            fix_dominated(w, members, scale, count, 1)
            fix_dominated(w, members, scale, count, -1)
            previous = -1
            for k in range(count):
                col = members[k]
                if not w.col_alive[col]:
                    continue
                if previous >= 0 and prices[k] - prices[previous] <= PARALLEL * fabs(prices[k]):
                    kept = members[previous]
                    if merge_columns(w, kept, col, scale[col] / scale[kept]):
                        continue
                    merge_columns(w, col, kept, scale[kept] / scale[col])
                previous = k


def can_absorb(w: Workspace, col: int, other: int, ratio: float) -> bool:
    """Whether `col` stays whole, if it must, when it makes up for any move of `other`, which is `ratio` times it."""
    return not w.integer[col] or (w.integer[other] and is_whole(ratio))


def fix_dominated(w: Workspace, members: Ints, scale: Doubles, count: int, direction: int) -> None:
    """Going up in price, find a column that can take any amount and empty the later ones; or the reverse."""
    # In an LP the bound must be strictly implied, or it could take a reduced cost that the others would inherit.
    margin = -EQUAL if w.mixed_integer else STRICT
    taker = -1
    for k in range(count):
        col = members[k if direction > 0 else count - 1 - k]
        if not w.col_alive[col]:
            continue
        taking = direction if scale[col] > 0 else -direction
        bound = w.bound(col, -taking)
        if taker >= 0 and fabs(bound) <= HUGE and can_absorb(w, taker, col, scale[col] / scale[taker]):
            w.fix(col, bound, AT_LOWER if taking > 0 else AT_UPPER)
        elif (taker < 0 or (w.integer[taker] and not w.integer[col])) and w.bound_is_implied(col, taking, margin):
            taker = col


def resting_value(w: Workspace, col: int) -> float:
    """Where postsolve puts a column that may stand anywhere: on the bound nearest zero."""
    nearest = w.lower[col] if fabs(w.lower[col]) <= fabs(w.upper[col]) else w.upper[col]
    return 0.0 if isinf(nearest) else nearest


def merge_columns(w: Workspace, kept: int, col: int, ratio: float) -> bool:
    """Let `kept` stand for itself plus `ratio` times `col`, if that sum takes every value between its bounds."""
    if not can_absorb(w, kept, col, ratio) or not 0.1 * PIVOT <= fabs(ratio) <= 10 / PIVOT:
        return False
    if w.integer[kept]:
        ratio = rint(ratio)
    if w.integer[col] and fabs(ratio) > w.upper[kept] - w.lower[kept] + w.integer[kept]:
        return False
    lower = w.lower[kept] + ratio * w.bound(col, -1 if ratio > 0 else 1)
    upper = w.upper[kept] + ratio * w.bound(col, 1 if ratio > 0 else -1)
    if (fabs(lower) > HUGE and not isinf(lower)) or (fabs(upper) > HUGE and not isinf(upper)):
        return False
    # A free sum may be nonbasic at zero, and then both parts must be nonbasic too.
    if isinf(lower) and isinf(upper) and resting_value(w, kept) + ratio * resting_value(w, col) != 0:
        return False
    step = w.journal.begin(MERGED, 0, kept)
    step.other, step.pivot, step.side = col, ratio, w.integer[col]
    step.lower, step.upper = w.lower[kept], w.upper[kept]
    step.other_lower, step.other_upper = w.lower[col], w.upper[col]
    w.remove_column(col)
    w.set_bounds(kept, lower, upper)
    return True
