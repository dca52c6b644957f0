"""Which cuts of the pool enter the LP.

A cut's efficacy is the distance by which it passes the point. Its score is the efficacy over the columns that are
free to move, divided by the root of its number of entries, since every entry slows every later pivot. Cuts are taken
best first, leaving out those at too small an angle to one already taken. A cut that goes on being left out is
forgotten.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import sqrt

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.rows import RowStore
    from bnb.engine.cuts.separation_lp import SeparationLp
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.cuts.rows import RowStore
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
EFFICACY = cython.declare(cython.double, tolerances.CUT_EFFICACY)

MEDIUM_ENTRIES = cython.declare(cython.double, 20.0)
MAX_AGE = cython.declare(cython.double, 5.0)  # of a very short cut
# The largest cosine that a cut may have with a chosen one, if it is very long and very short.
LONG_COSINE = cython.declare(cython.double, 0.5)
SHORT_COSINE = cython.declare(cython.double, 0.95)
DUPLICATE = cython.declare(cython.double, 0.9999)  # the cosine from which two cuts count as one


class CutSelector:
    def __init__(self, lp: SeparationLp, cuts: RowStore) -> None:
        self.arena = Arena()
        self.lp = lp
        self.cuts = cuts
        self.order = self.arena.ints(0)
        self.keys = self.arena.doubles(0)
        self.head = self.arena.ints(self.lp.num_cols)
        self.link = self.arena.ints(0)
        self.owner = self.arena.ints(0)
        self.unit_value = self.arena.doubles(0)
        self.products = self.arena.doubles(self.lp.max_rows)

    def select(self, max_cuts: int, max_entries: int, budget: float) -> int:
        """Move the best cuts from the pool to the relaxation, age the others, and say how many moved."""
        cut_limit = cython.cast(cython.int, min(max_cuts, self.lp.max_rows - self.lp.rows.count))
        entry_limit = cython.cast(cython.int, max_entries)
        self.order = self.arena.resize_ints(self.order, self.cuts.count)
        self.keys = self.arena.resize_doubles(self.keys, self.cuts.count)
        self.link = self.arena.resize_ints(self.link, entry_limit)
        self.owner = self.arena.resize_ints(self.owner, entry_limit)
        self.unit_value = self.arena.resize_doubles(self.unit_value, entry_limit)
        self.num_chosen, self.num_entries = 0, 0
        for col in range(self.lp.num_cols):
            self.head[col] = -1
        count = self.rank()
        self.lp.work_limit = self.lp.work + budget
        for k in range(count):
            if self.num_chosen >= cut_limit or self.lp.exhausted():
                break
            cut = self.order[k]
            if self.num_entries + self.cuts.length(cut) > entry_limit:
                continue
            parallelism = self.parallelism(cut)
            # A short cut costs little, so it may come closer to another than a long one may.
            if parallelism <= LONG_COSINE + self.shortness(cut) * (SHORT_COSINE - LONG_COSINE):
                self.choose(cut)
            elif parallelism >= DUPLICATE:
                self.cuts.doomed[cut] = 1
        self.cuts.compact()
        return self.num_chosen

    def rank(self) -> int:
        count = 0
        for cut in range(self.cuts.count):
            self.cuts.age[cut] = self.cuts.age[cut] + 1
            # Long cuts are the dear ones to keep looking at, and the least likely to be wanted again.
            patience = MAX_AGE * self.shortness(cut)
            self.cuts.doomed[cut] = self.cuts.age[cut] > 1.0 + patience
            score = self.score(cut)
            if score > 0.0:
                self.order[count], self.keys[count] = cut, -score
                count += 1
        self.lp.work += self.cuts.start[self.cuts.count]
        sort_by_key(self.keys, self.order, count)
        return count

    def score(self, cut: int) -> float:
        violation = self.cuts.activity(cut, self.lp.point) - self.cuts.side[cut]
        if violation <= EFFICACY:
            return 0.0
        norm, movable_norm = 0.0, 0.0
        for k in range(self.cuts.start[cut], self.cuts.start[cut + 1]):
            col, value = self.cuts.index[k], self.cuts.value[k]
            norm += value * value
            room = self.lp.point[col] - self.lp.lower[col] if value > 0 else self.lp.upper[col] - self.lp.point[col]
            if room > AT_BOUND:
                movable_norm += value * value
        if violation <= EFFICACY * sqrt(norm):
            return 0.0
        return violation / sqrt(movable_norm + AT_BOUND * norm) / sqrt(self.cuts.length(cut) + 2.0)

    def shortness(self, cut: int) -> float:
        return MEDIUM_ENTRIES / (MEDIUM_ENTRIES + self.cuts.length(cut))

    def norm(self, cut: int) -> float:
        norm = 0.0
        for k in range(self.cuts.start[cut], self.cuts.start[cut + 1]):
            norm += self.cuts.value[k] * self.cuts.value[k]
        return sqrt(norm)

    def parallelism(self, cut: int) -> float:
        """The largest cosine between a cut and a chosen one."""
        products, link, owner, unit_value = self.products, self.link, self.owner, self.unit_value
        for chosen in range(self.num_chosen):
            products[chosen] = 0.0
        steps = 0
        for k in range(self.cuts.start[cut], self.cuts.start[cut + 1]):
            entry, value = self.head[self.cuts.index[k]], self.cuts.value[k]
            while entry >= 0:
                products[owner[entry]] += value * unit_value[entry]
                entry = link[entry]
                steps += 1
        largest = 0.0
        for chosen in range(self.num_chosen):
            largest = max(largest, products[chosen])
        self.lp.work += steps + self.num_chosen
        return largest / self.norm(cut)

    def choose(self, cut: int) -> None:
        inverse = 1.0 / self.norm(cut)
        for k in range(self.cuts.start[cut], self.cuts.start[cut + 1]):
            entry, col = self.num_entries, self.cuts.index[k]
            self.link[entry], self.owner[entry] = self.head[col], self.num_chosen
            self.unit_value[entry] = self.cuts.value[k] * inverse
            self.head[col] = entry
            self.num_entries += 1
        self.num_chosen += 1
        self.lp.add_cut(self.cuts, cut)
        self.cuts.doomed[cut] = 1
