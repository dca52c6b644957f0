"""The problem while it is being reduced, and the elementary edits from which every reduction is made.

Each edit keeps the rows' least and greatest activities up to date and queues the rows and columns that deserve
another look. Activities and sides are compensated sums: a big-M that enters and leaves does not disturb the small
terms beside it. Rows and columns keep their input numbers throughout.

No deduction may turn rounding error into a false bound. `side_noise` carries the error that each row has taken in. A
bound derived from a row has that error divided by the entry, and passes it on to other rows times their entries. Where
that would be more than `PRESOLVE_ERROR`, the bound is rounded outwards, and a fixing or an elimination is declined.

A *direction* is 1 for upwards, which concerns an upper bound or side, and -1 for downwards.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor, isinf, rint
from cython.cimports.lpcore.presolve.structs import FIXED, INFEASIBLE, OPEN, Activity, Sum

from lpcore import tolerances
from lpcore.arrays import BoolArray, Doubles, Pointer
from lpcore.program import LinearProgram

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.memory import Arena, doubles_of
    from lpcore.presolve.journal import Journal
    from lpcore.presolve.matrix import DynamicMatrix, largest_in
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import Arena, doubles_of
    from cython.cimports.lpcore.presolve.journal import Journal
    from cython.cimports.lpcore.presolve.matrix import DynamicMatrix, largest_in

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
CANCELLED = cython.declare(cython.double, tolerances.PRESOLVE_CANCELLED)
ERROR = cython.declare(cython.double, tolerances.PRESOLVE_ERROR)
LOST_DIGITS = cython.declare(cython.double, tolerances.PRESOLVE_LOST_DIGITS)
LAST_DIGIT = cython.declare(cython.double, tolerances.LAST_DIGIT)
WORK_BETWEEN_CLOCK_CHECKS = cython.declare(cython.int, 100_000)


def push(queue: Pointer, item: int) -> None:
    if not queue.member[item]:
        queue.member[item] = 1
        place = queue.head + queue.count
        queue.items[place if place < queue.capacity else place - queue.capacity] = item
        queue.count += 1


def accumulate(total: Pointer, term: float) -> None:
    """Add to a sum, keeping the rounding error exactly (Knuth's two-sum)."""
    rounded = total.value + term
    part = rounded - total.value
    total.error += (total.value - (rounded - part)) + (term - part)
    total.value = rounded


def count_term(activity: Pointer, term: float, sign: int) -> None:
    if isinf(term):
        activity.infinite += sign
    elif term != 0:
        accumulate(cython.address(activity.finite), sign * term)
        activity.magnitude += sign * fabs(term)


def difference(first: Pointer, second: Pointer) -> float:
    return (first.value - second.value) + (first.error - second.error)


def cancelling_sum(first: float, second: float) -> float:
    """The sum, or zero if only rounding noise is left of it."""
    total = first + second
    if fabs(total) <= max(NOISE * fabs(first), CANCELLED * min(1.0, fabs(first))):
        return 0.0
    return total


def rounding_of(activity: Pointer) -> float:
    """A sum that comes out whole has no error: its terms were whole, or the decimals behind them add up so."""
    if activity.finite.error == 0 and activity.finite.value == rint(activity.finite.value):
        return 0.0
    return NOISE * fabs(activity.magnitude)


def loses_digits(first: float, second: float) -> bool:
    """Whether the sum is not zero, yet so small beside its terms that their rounding spoils it."""
    if first == rint(first) and second == rint(second):
        return False
    return 0 < fabs(cancelling_sum(first, second)) < LOST_DIGITS * fabs(first)


def is_empty_range(lower: float, upper: float) -> bool:
    return lower > upper + FEASIBILITY or lower == INFINITY or upper == -INFINITY


def is_whole(value: float) -> bool:
    return fabs(value - rint(value)) <= min(EQUAL, 10 * NOISE * fabs(value))


class Workspace:
    """Without `integer` this is an LP, and the journal keeps what is needed to restore duals and a basis.

    A `protected` column keeps its identity, and no argument may move it: only the rows may narrow its bounds.
    """

    status: int
    stopped: bool
    work: int
    changes: int
    next_clock_check: int
    offset: Pointer
    row_queue: Pointer
    tightening_queue: Pointer
    col_queue: Pointer

    def __init__(
        self, lp: LinearProgram, clock: Clock, integer: BoolArray | None = None, protected: BoolArray | None = None
    ) -> None:
        self.arena, self.clock, self.journal = Arena(), clock, Journal(lp.matrix.nnz)
        self.rows_left = self.num_rows = len(lp.row_lower)
        self.cols_left = self.num_cols = len(lp.cost)
        self.matrix = DynamicMatrix(
            self.num_rows,
            np.ascontiguousarray(lp.matrix.indptr, np.int32),
            np.ascontiguousarray(lp.matrix.indices, np.int32),
            np.ascontiguousarray(lp.matrix.data, np.float64),
        )
        self.rows, self.cols = cython.address(self.matrix.rows), cython.address(self.matrix.cols)
        self.mixed_integer = integer is not None
        self.work_limit = 1 << 62
        self.offset.value = lp.offset
        self.cost = self.arena.copy_doubles(lp.cost)
        self.lower = self.arena.copy_doubles(lp.col_lower)
        self.upper = self.arena.copy_doubles(lp.col_upper)
        self.integer = self.arena.bytes(self.num_cols) if integer is None else self.arena.copy_bytes(integer)
        self.protected = self.arena.bytes(self.num_cols) if protected is None else self.arena.copy_bytes(protected)
        self.col_alive, self.row_alive = self.arena.bytes(self.num_cols), self.arena.bytes(self.num_rows)
        self.row_lower = cython.cast(cython.pointer(Sum), self.arena.allocate(self.num_rows * cython.sizeof(Sum)))
        self.row_upper = cython.cast(cython.pointer(Sum), self.arena.allocate(self.num_rows * cython.sizeof(Sum)))
        self.side_noise = self.arena.doubles(self.num_rows)
        activities = self.num_rows * cython.sizeof(Activity)
        self.least = cython.cast(cython.pointer(Activity), self.arena.allocate(activities))
        self.most = cython.cast(cython.pointer(Activity), self.arena.allocate(activities))
        self.open_queue(cython.address(self.row_queue), self.num_rows)
        self.open_queue(cython.address(self.tightening_queue), self.num_rows)
        self.open_queue(cython.address(self.col_queue), self.num_cols)
        row_lower = np.ascontiguousarray(lp.row_lower, np.float64)
        row_upper = np.ascontiguousarray(lp.row_upper, np.float64)
        self.load(doubles_of(row_lower), doubles_of(row_upper))

    def open_queue(self, queue: Pointer, capacity: int) -> None:
        queue.items, queue.member, queue.capacity = self.arena.ints(capacity), self.arena.bytes(capacity), capacity

    def load(self, row_lower: Doubles, row_upper: Doubles) -> None:
        for row in range(self.num_rows):
            self.row_alive[row] = 1
            self.row_lower[row].value, self.row_upper[row].value = row_lower[row], row_upper[row]
            for k in range(2):
                side = row_upper[row] if k else row_lower[row]
                if side != rint(side):
                    self.side_noise[row] = max(self.side_noise[row], LAST_DIGIT * fabs(side))
            if is_empty_range(row_lower[row], row_upper[row]):
                self.status = INFEASIBLE
            elif row_lower[row] > row_upper[row]:
                self.row_lower[row].value = row_upper[row]
            self.touch_row(row)
        for col in range(self.num_cols):
            self.col_alive[col] = 1
            if self.integer[col]:
                self.lower[col] = ceil(self.lower[col] - FEASIBILITY) + 0.0
                self.upper[col] = floor(self.upper[col] + FEASIBILITY)
            if is_empty_range(self.lower[col], self.upper[col]):
                self.status = INFEASIBLE
            self.lower[col] = min(self.lower[col], self.upper[col])
            self.touch_column(col)
        for row in range(self.num_rows):
            for place in range(self.rows.start[row], self.rows.start[row] + self.rows.length[row]):
                self.count_entry(row, self.rows.index[place], self.rows.value[place], 1)

    @property
    def nonzeros(self) -> int:
        return self.matrix.nonzeros

    @property
    def rows_waiting(self) -> int:
        return self.row_queue.count

    @property
    def columns_waiting(self) -> int:
        return self.col_queue.count

    @property
    def tightenings_waiting(self) -> int:
        return self.tightening_queue.count

    def must_stop(self) -> bool:
        """Whether the running pass should end: the answer is known, its budget is spent or time is up."""
        if self.work >= self.next_clock_check:
            self.next_clock_check = self.work + WORK_BETWEEN_CLOCK_CHECKS
            self.stopped = self.clock.expired()
        return self.status != OPEN or self.stopped or self.work > self.work_limit

    # --- Queues ---

    def touch_row(self, row: int) -> None:
        push(cython.address(self.row_queue), row)
        if self.mixed_integer:
            push(cython.address(self.tightening_queue), row)

    def touch_column(self, col: int) -> None:
        push(cython.address(self.col_queue), col)

    def touch_columns_of(self, row: int) -> None:
        self.work += self.rows.length[row]
        for place in range(self.rows.start[row], self.rows.start[row] + self.rows.length[row]):
            self.touch_column(self.rows.index[place])

    def take(self, queue: Pointer) -> int:
        item = queue.items[queue.head]
        queue.head = queue.head + 1 if queue.head + 1 < queue.capacity else 0
        queue.count -= 1
        queue.member[item] = 0
        self.work += 1
        return item

    # --- Questions ---

    def is_equation(self, row: int) -> bool:
        return self.row_lower[row].value == self.row_upper[row].value

    def is_binary(self, col: int) -> bool:
        return self.integer[col] and self.lower[col] == 0 and self.upper[col] == 1

    def blocks(self, row: int, change: float) -> bool:
        """Whether the row has a side against a change of its activity with this sign."""
        return not isinf(self.row_upper[row].value if change > 0 else self.row_lower[row].value)

    def headroom(self, row: int, direction: int) -> float:
        """How far the activity can move from its opposite extreme before it meets the side in this direction."""
        if direction > 0:
            if self.least[row].infinite:
                return INFINITY
            return difference(self.row_upper + row, cython.address(self.least[row].finite))
        if self.most[row].infinite:
            return INFINITY
        return difference(cython.address(self.most[row].finite), self.row_lower + row)

    def overshoot(self, row: int, direction: int) -> float:
        """How far the activity can pass the side in this direction; if not at all, that side is redundant."""
        if not self.blocks(row, direction):
            return -INFINITY
        if direction > 0:
            if self.most[row].infinite:
                return INFINITY
            return difference(cython.address(self.most[row].finite), self.row_upper + row)
        if self.least[row].infinite:
            return INFINITY
        return difference(self.row_lower + row, cython.address(self.least[row].finite))

    def noise(self, row: int, direction: int) -> float:
        """A bound on the rounding error of `headroom`."""
        if direction > 0:
            return self.side_noise[row] + NOISE * (fabs(self.least[row].magnitude) + fabs(self.row_upper[row].value))
        return self.side_noise[row] + NOISE * (fabs(self.most[row].magnitude) + fabs(self.row_lower[row].value))

    def error(self, row: int, direction: int) -> float:
        """A closer estimate than `noise`, which is zero for whole numbers."""
        return self.side_noise[row] + rounding_of(self.least + row if direction > 0 else self.most + row)

    def limit_error(self, row: int, col: int, entry: float, direction: int) -> float:
        """The error of `row_limit`. An LP's answer is checked and mended afterwards, so there it does not count."""
        if not self.mixed_integer:
            return 0.0
        rest = self.least[row] if entry * direction > 0 else self.most[row]
        count_term(cython.address(rest), entry * self.bound(col, -direction), -1)
        return (self.side_noise[row] + rounding_of(cython.address(rest))) / fabs(entry)

    def is_harmless(self, col: int, value: float, error: float) -> bool:
        """Whether the rows and the objective can take this error in a value of the column."""
        if error <= 2 * NOISE * fabs(value) or isinf(value):
            return True
        self.work += self.cols.length[col]
        return error * max(1.0, fabs(self.cost[col]), largest_in(self.cols, col)) <= ERROR

    def has_sharp_limits(self, row: int, col: int, entry: float) -> bool:
        """Whether `safe_limit` has nothing to round outwards, so that the row and those bounds say the same."""
        for direction in range(-1, 2, 2):
            limit, error = self.row_limit(row, col, entry, direction), self.limit_error(row, col, entry, direction)
            if self.integer[col]:
                if error > 0.25 and not isinf(limit):
                    return False
            elif not self.is_harmless(col, limit, error):
                return False
        return True

    def can_add(self, target: int, source: int, factor: float, cancelled: int) -> bool:
        """Whether adding this multiple of `source` leaves the side and the entries of `target` their digits."""
        side = self.row_upper[source].value if self.blocks(source, 1) else self.row_lower[source].value
        if fabs(factor) * (self.side_noise[source] - NOISE * fabs(side)) > ERROR and fabs(factor) > 1:
            return False
        self.work += self.matrix.match(source, target)
        for k in range(self.rows.length[source]):
            place, twin = self.rows.start[source] + k, self.matrix.matches[k]
            if twin >= 0 and self.rows.index[place] != cancelled:
                if loses_digits(self.cols.value[twin], factor * self.rows.value[place]):
                    return False
        return True

    def bound(self, col: int, direction: int) -> float:
        return self.upper[col] if direction > 0 else self.lower[col]

    def row_limit(self, row: int, col: int, entry: float, direction: int) -> float:
        """The bound in this direction that a row and the other columns' bounds put on a column."""
        rising = cython.cast(cython.bint, entry * direction > 0)
        side = self.row_upper + row if rising else self.row_lower + row
        rest = self.least[row] if rising else self.most[row]
        if isinf(side.value) or rest.infinite > 1:
            return direction * INFINITY
        count_term(cython.address(rest), entry * self.bound(col, -direction), -1)
        if rest.infinite:
            return direction * INFINITY
        return difference(side, cython.address(rest.finite)) / entry

    def safe_limit(self, row: int, col: int, entry: float, direction: int) -> float:
        """`row_limit`, rounded outwards. A whole number's allowance is the row's, so a big-M cannot hide a unit."""
        limit = self.row_limit(row, col, entry, direction)
        if isinf(limit):
            return limit
        error = self.limit_error(row, col, entry, direction)
        if not self.integer[col]:
            return limit if self.is_harmless(col, limit, error) else limit + direction * error
        allowance = FEASIBILITY * min(1.0, fabs(entry)) + self.noise(row, 1 if entry * direction > 0 else -1)
        return direction * floor(direction * limit + max(error, min(0.5, allowance / fabs(entry)))) + 0.0

    def bound_is_implied(self, col: int, direction: int, margin: float) -> bool:
        """Whether the bound is absent, or some row keeps the column at least `margin` inside it."""
        bound = self.bound(col, direction)
        if isinf(bound):
            return True
        for place in range(self.cols.start[col], self.cols.start[col] + self.cols.length[col]):
            self.work += 1
            if not self.blocks(self.cols.index[place], direction * self.cols.value[place]):
                continue
            limit = self.row_limit(self.cols.index[place], col, self.cols.value[place], direction)
            if direction * (bound - limit) >= margin:
                error = self.limit_error(self.cols.index[place], col, self.cols.value[place], direction)
                if direction * (bound - limit) - error >= margin or self.is_harmless(col, limit, error):
                    return True
        return False

    # --- Edits ---

    def count_entry(self, row: int, col: int, entry: float, sign: int) -> None:
        count_term(self.least + row, entry * (self.lower[col] if entry > 0 else self.upper[col]), sign)
        count_term(self.most + row, entry * (self.upper[col] if entry > 0 else self.lower[col]), sign)

    def set_bounds(self, col: int, lower: float, upper: float) -> None:
        first, last = self.cols.start[col], self.cols.start[col] + self.cols.length[col]
        for place in range(first, last):
            self.count_entry(self.cols.index[place], col, self.cols.value[place], -1)
        self.lower[col], self.upper[col] = lower, upper
        for place in range(first, last):
            self.count_entry(self.cols.index[place], col, self.cols.value[place], 1)
            self.touch_row(self.cols.index[place])
        self.touch_column(col)
        self.work += 2 * (last - first)
        self.changes += 1

    def tighten(self, col: int, direction: int, value: float) -> bool:
        """Move a bound inwards to `value`, but not past the other one: the rows decide on infeasibility."""
        if direction * value >= direction * self.bound(col, direction):
            return False
        if direction > 0:
            self.set_bounds(col, self.lower[col], max(value, self.lower[col]))
        else:
            self.set_bounds(col, min(value, self.upper[col]), self.upper[col])
        return True

    def tighten_by(self, row: int, col: int, entry: float, direction: int, limit: float) -> bool:
        """`tighten` to the row's `safe_limit`. What error is left in that goes to the column's other rows."""
        error = 0.0 if self.integer[col] else self.limit_error(row, col, entry, direction)
        if not self.tighten(col, direction, limit):
            return False
        if error > 2 * NOISE * fabs(limit) and self.is_harmless(col, limit, error):
            self.spread_error(col, error, row)
        return True

    def spread_error(self, col: int, error: float, source: int) -> None:
        for place in range(self.cols.start[col], self.cols.start[col] + self.cols.length[col]):
            if self.cols.index[place] != source:
                self.side_noise[self.cols.index[place]] += fabs(self.cols.value[place]) * error

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        locks_change = cython.cast(cython.bint, isinf(lower) != isinf(self.row_lower[row].value))
        if locks_change or isinf(upper) != isinf(self.row_upper[row].value):
            self.touch_columns_of(row)
        if lower != self.row_lower[row].value or lower == upper:
            self.row_lower[row].value, self.row_lower[row].error = lower, 0.0
        if upper != self.row_upper[row].value or lower == upper:
            self.row_upper[row].value, self.row_upper[row].error = upper, 0.0
        self.touch_row(row)
        self.changes += 1

    def shift_sides(self, row: int, amount: float) -> None:
        if amount == 0:
            return
        if amount != rint(amount):
            self.side_noise[row] += NOISE * fabs(amount)
        for k in range(2):
            side = self.row_upper + row if k else self.row_lower + row
            if not isinf(side.value):
                accumulate(side, amount)
                error = side.error
                side.error = 0.0
                accumulate(side, error)

    def add_to_offset(self, amount: float) -> None:
        accumulate(cython.address(self.offset), amount)

    def set_entry(self, place: int, value: float) -> None:
        """Change the entry at this place among the rows; zero erases it, which reorders its row and column."""
        col, twin = self.rows.index[place], self.rows.twin[place]
        row = self.cols.index[twin]
        self.count_entry(row, col, self.rows.value[place], -1)
        if value == 0:
            self.matrix.erase(place)
        else:
            self.rows.value[place] = self.cols.value[twin] = value
            self.count_entry(row, col, value, 1)
        self.touch_row(row)
        self.touch_column(col)
        self.work += 2

    def insert_entry(self, row: int, col: int, value: float) -> None:
        self.matrix.insert(row, col, value)
        self.count_entry(row, col, value, 1)
        self.touch_row(row)
        self.touch_column(col)
        self.work += 2

    def add_equation(self, target: int, source: int, factor: float, cancelled: int) -> None:
        """Add `factor` times an equation to another row, in which that cancels the column `cancelled`."""
        self.work += self.matrix.match(source, target)
        for k in range(self.rows.length[source]):
            col = self.rows.index[self.rows.start[source] + k]
            added = factor * self.rows.value[self.rows.start[source] + k]
            twin = self.matrix.matches[k]
            if twin < 0:
                self.insert_entry(target, col, added)
            elif col == cancelled:
                self.set_entry(self.cols.twin[twin], 0.0)
            else:
                self.set_entry(self.cols.twin[twin], cancelling_sum(self.cols.value[twin], added))
        self.shift_sides(target, factor * self.row_upper[source].value)
        self.side_noise[target] += fabs(factor) * self.side_noise[source]

    def remove_row(self, row: int) -> None:
        self.touch_columns_of(row)
        while self.rows.length[row] > 0:
            self.matrix.erase(self.rows.start[row] + self.rows.length[row] - 1)
        self.row_alive[row] = 0
        self.rows_left -= 1
        self.changes += 1

    def remove_column(self, col: int) -> None:
        """Erase a column's entries, and unless it is protected the column too."""
        self.work += self.cols.length[col]
        while self.cols.length[col] > 0:
            place = self.cols.start[col] + self.cols.length[col] - 1
            self.count_entry(self.cols.index[place], col, self.cols.value[place], -1)
            self.touch_row(self.cols.index[place])
            self.matrix.erase(self.cols.twin[place])
        if not self.protected[col]:
            self.col_alive[col] = 0
            self.cols_left -= 1
        self.changes += 1

    def fix(self, col: int, value: float, side: int) -> None:
        if not self.protected[col]:
            step = self.journal.begin(FIXED, 0, col)
            step.lower, step.cost, step.side = value, self.cost[col], side
            if not self.mixed_integer:
                self.journal.keep_column(self.cols, col, -1)
            self.add_to_offset(self.cost[col] * value)
        for place in range(self.cols.start[col], self.cols.start[col] + self.cols.length[col]):
            self.shift_sides(self.cols.index[place], -self.cols.value[place] * value)
        self.remove_column(col)
        self.lower[col] = self.upper[col] = value
