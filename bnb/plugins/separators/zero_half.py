"""Zero-half cuts (Caprara and Fischetti), by elimination modulo 2.

Measure every integer variable, row activities too, from its nearest bound. Half the sum of some rows with whole
coefficients then rounds to a cut if its side is odd, and the point breaks that cut if the variables with odd
coefficients add up to less than 1. Gaussian elimination over the nearly tight rows removes the dearest columns first.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.lpcore.linalg.bits import lowest_bit, single_bit

from bnb.core.plugin import Parameters, Spec
from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.separator import Separator, Workbench
    from lpcore.linalg.sorting import sort_by_key
else:
    from cython.cimports.bnb.engine.cuts.separator import Separator, Workbench
    from cython.cimports.lpcore.linalg.sorting import sort_by_key

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)

MAX_ROWS = cython.declare(cython.int, 1024)
MAX_COLUMNS = cython.declare(cython.int, 2048)
MAX_CUTS = cython.declare(cython.int, 100)
MAX_SLACK = cython.declare(cython.double, 0.5)
MAX_LOSS = cython.declare(cython.double, 0.95)


class ZeroHalfSeparator(Separator):
    """Each line of `bits` is a sum of rows: a bit for each odd column, then a bit for each row in the sum."""

    spec = Spec("zero_half", order=60, switch="zero_half")

    def __init__(self, bench: Workbench, parameters: Parameters) -> None:
        super().__init__(bench, parameters)
        longest = max(self.lp.num_cols, self.lp.max_rows)
        self.rows = self.arena.ints(self.lp.max_rows)
        self.odd_columns = self.arena.ints(self.lp.num_cols)
        self.place = self.arena.ints(self.lp.num_cols)
        self.order = self.arena.ints(MAX_ROWS)
        self.keys = self.arena.doubles(longest)
        self.cost = self.arena.doubles(MAX_ROWS + MAX_COLUMNS)
        self.bits = cython.cast(cython.p_ulonglong, self.arena.allocate(0))
        self.parity = self.arena.bytes(MAX_ROWS)
        self.pivoted = self.arena.bytes(MAX_ROWS)

    def search(self) -> None:
        self.choose_rows()
        if self.num_rows == 0:
            return
        self.choose_columns()
        self.fill()
        self.eliminate()
        self.offer_best()

    def choose_rows(self) -> None:
        """The integer rows with a column off its bounds: tight ones first, and among those the short ones."""
        count = 0
        for row in range(self.lp.rows.count):
            slack = self.lp.room(self.lp.num_cols + row)
            if not self.lp.integral[self.lp.num_cols + row] or slack > MAX_SLACK:
                continue
            self.lp.work += self.lp.rows.length(row)
            for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
                if self.lp.room(self.lp.rows.index[k]) > AT_BOUND:
                    self.rows[count] = row
                    self.keys[count] = slack + AT_BOUND * self.lp.rows.length(row) * (1.0 + self.bench.random.uniform())
                    count += 1
                    break
        sort_by_key(self.keys, self.rows, count)
        self.num_rows = min(count, MAX_ROWS)

    def choose_columns(self) -> None:
        for col in range(self.lp.num_cols):
            self.place[col] = -1
        count = 0
        for line in range(self.num_rows):
            row = self.rows[line]
            for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
                col = self.lp.rows.index[k]
                odd = cython.cast(cython.longlong, self.lp.rows.value[k]) & 1
                if odd and self.place[col] < 0 and self.lp.room(col) > AT_BOUND:
                    self.place[col] = 0
                    self.odd_columns[count], self.keys[count] = col, -self.lp.room(col)
                    count += 1
        sort_by_key(self.keys, self.odd_columns, count)
        self.num_odd = min(count, MAX_COLUMNS)
        for k in range(count):
            self.place[self.odd_columns[k]] = k if k < self.num_odd else -1
        for k in range(self.num_odd):
            self.cost[k] = -self.keys[k]

    def nearest_is_odd(self, variable: int) -> bool:
        lower, upper, point = self.lp.lower[variable], self.lp.upper[variable], self.lp.point[variable]
        bound = upper if upper - point < point - lower else lower
        return fabs(bound) < INFINITY and cython.cast(cython.longlong, bound) & 1 != 0

    def fill(self) -> None:
        self.words = (self.num_odd + self.num_rows + 63) >> 6
        size = 8 * self.words * self.num_rows
        self.bits = cython.cast(cython.p_ulonglong, self.arena.resize(self.bits, size))
        memset(self.bits, 0, size)
        for line in range(self.num_rows):
            row, bits = self.rows[line], self.bits + line * self.words
            self.parity[line] = self.nearest_is_odd(self.lp.num_cols + row)
            self.pivoted[line] = 0
            for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
                if cython.cast(cython.longlong, self.lp.rows.value[k]) & 1:
                    col = self.lp.rows.index[k]
                    self.parity[line] ^= self.nearest_is_odd(col)
                    if self.place[col] >= 0:
                        bits[self.place[col] >> 6] |= single_bit(self.place[col] & 63)
            own = self.num_odd + line
            bits[own >> 6] |= single_bit(own & 63)
            self.cost[own] = self.lp.room(self.lp.num_cols + row)
            self.lp.work += 2 * self.lp.rows.length(row)

    def eliminate(self) -> None:
        words, bits = self.words, self.bits
        for bit in range(self.num_odd):
            word, mask = bit >> 6, single_bit(bit & 63)
            pivot = 0
            while pivot < self.num_rows and (self.pivoted[pivot] or not bits[pivot * words + word] & mask):
                pivot += 1
            self.lp.work += self.num_rows >> 1
            # A row with more slack than the column has room would only make things worse.
            if pivot == self.num_rows or self.cost[self.num_odd + pivot] >= self.cost[bit]:
                continue
            if self.lp.exhausted():
                return
            self.pivoted[pivot] = 1
            source = bits + pivot * words
            for line in range(self.num_rows):
                target = bits + line * words
                if target[word] & mask and line != pivot:
                    for k in range(words):
                        target[k] ^= source[k]
                    self.parity[line] ^= self.parity[pivot]
                    self.lp.work += 1 + (words >> 2)

    def loss(self, line: int) -> float:
        """What the odd variables of a sum add up to; a sum of fewer rows is slightly preferred."""
        total = 0.0
        for k in range(self.words):
            word = self.bits[line * self.words + k]
            while word != 0 and total < MAX_LOSS:
                total += self.cost[64 * k + lowest_bit(word)] + 1e-3
                word &= word - 1
        return total

    def offer_best(self) -> None:
        count = 0
        for line in range(self.num_rows):
            loss = self.loss(line) if self.parity[line] else 1.0
            if loss < MAX_LOSS:
                self.order[count], self.keys[count] = line, loss
                count += 1
        sort_by_key(self.keys, self.order, count)
        for k in range(min(count, MAX_CUTS)):
            if k > 0 and self.lp.exhausted():
                return
            bits = self.bits + self.order[k] * self.words
            self.bench.equation.clear()
            for line in range(self.num_rows):
                own = self.num_odd + line
                if bits[own >> 6] >> (own & 63) & 1:
                    activity = self.lp.num_cols + self.rows[line]
                    above = self.lp.upper[activity] - self.lp.point[activity]
                    self.bench.equation.add_equation(self.rows[line], 0.5 if above <= self.cost[own] else -0.5)
            self.bench.derive(1.0)
