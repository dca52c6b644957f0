"""Lifted cover inequalities of a mixed knapsack.

A cover is a set of binary terms whose weights, made positive, exceed the capacity by a surplus. Without an excess
they cannot all be 1, and the other terms are lifted by the superadditive function of Letchford and Souli. With an
excess, Marchand and Wolsey's continuous cover says that it must pay for the surplus:

    sum_{k in cover} min(weight_k, surplus) (1 - z_k) + excess >= surplus + sum_{other k} phi(weight_k) z_k.

Both functions lift all terms at once, in any order, and general integers too.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.knapsack import MixedKnapsack
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.cuts.knapsack import MixedKnapsack
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
MARGIN = cython.declare(cython.double, tolerances.CUT_MARGIN)
RELATIVE_FEASIBILITY = cython.declare(cython.double, tolerances.RELATIVE_FEASIBILITY)

ADVANTAGE = cython.declare(cython.double, 1.01)  # over a rounding, whose coefficients are less tidy


class CoverLifter:
    """The cover is `members[:size]`, heaviest first."""

    def __init__(self, knapsack: MixedKnapsack) -> None:
        self.arena = Arena()
        self.knapsack = knapsack
        total = self.knapsack.lp.num_cols + self.knapsack.lp.max_rows + 1
        self.members = self.arena.ints(total)
        self.keys = self.arena.doubles(total)
        self.sums = self.arena.doubles(total)

    def lift(self) -> None:
        """Propose covers of the loaded knapsack. This flips its terms, so it comes after rounding."""
        pure = cython.declare(cython.bint, self.knapsack.num_excess == 0)
        for k in range(self.knapsack.count):
            if self.knapsack.weight[k] < 0.0:
                if self.knapsack.span[k] == 1.0:
                    self.knapsack.flip(k)
                else:
                    pure = False
        self.knapsack.lp.work += 3 * self.knapsack.count
        self.margin = MARGIN + RELATIVE_FEASIBILITY * fabs(self.knapsack.capacity)
        previous = 0.0
        for attempt in range(2):
            if not self.find_cover(attempt == 0):
                return
            if self.surplus != previous:
                if pure:
                    self.lift_pure()
                else:
                    self.lift_mixed()
            previous = self.surplus

    def find_cover(self, by_ratio: bool) -> bool:
        """Fill the knapsack greedily: by the distance from 1 for each unit of weight, or by that distance alone."""
        weight, value = self.knapsack.weight, self.knapsack.value
        if self.knapsack.capacity <= self.margin:
            return False
        self.size = 0
        self.surplus = -self.knapsack.capacity
        for k in range(self.knapsack.active, self.knapsack.count):
            if self.knapsack.span[k] == 1.0 and value[k] > 0.5:
                self.members[self.size] = k
                self.size += 1
                self.surplus += weight[k]
        first = self.size
        last = first
        for k in range(self.knapsack.active):
            if self.knapsack.span[k] == 1.0:
                self.members[last] = k
                self.keys[last] = (1.0 - value[k]) / weight[k] if by_ratio else 1.0 - value[k]
                last += 1
        sort_by_key(self.keys + first, self.members + first, last - first)
        while self.size < last and self.surplus <= self.margin:
            self.surplus += weight[self.members[self.size]]
            self.size += 1
        if self.surplus <= self.margin:
            return False
        for k in range(self.size):
            self.keys[k] = -weight[self.members[k]]
        sort_by_key(self.keys, self.members, self.size)
        self.knapsack.lp.work += 8 * self.size
        return True

    def sums_below(self, count: int, weight: float) -> int:
        """How many of the rising `sums[:count]` lie below `weight`."""
        low, high = 0, count
        while low < high:
            middle = (low + high) >> 1
            if self.sums[middle] < weight:
                low = middle + 1
            else:
                high = middle
        return low

    def lift_pure(self) -> None:
        weight, trial = self.knapsack.weight, self.knapsack.trial
        # Cap the heaviest members at the one level that makes the cover fit exactly.
        capped, level = 0, 0.0
        shed = -self.surplus
        while capped < self.size:
            shed += weight[self.members[capped]]
            capped += 1
            level = shed / capped
            if capped < self.size and level >= weight[self.members[capped]]:
                break
        total = 0.0
        heavy = 0
        for k in range(self.size):
            total += min(level, weight[self.members[k]])
            self.sums[k] = total
            if weight[self.members[k]] > level + self.margin:
                heavy += 1
        for k in range(self.knapsack.count):
            steps = self.sums_below(self.size, weight[k] - self.margin)
            trial[k] = steps
            if steps + 1 < heavy and fabs(weight[k] - self.sums[steps]) <= RELATIVE_FEASIBILITY * level:
                trial[k] += 0.5
        for k in range(self.size):
            trial[self.members[k]] = max(1.0, trial[self.members[k]])
        self.knapsack.propose(self.size - 1.0, 0.0, ADVANTAGE)

    def lift_mixed(self) -> None:
        weight, trial, surplus = self.knapsack.weight, self.knapsack.trial, self.surplus
        heavy = 0
        total = 0.0
        while heavy < self.size and weight[self.members[heavy]] > surplus:
            total += weight[self.members[heavy]]
            self.sums[heavy] = total
            heavy += 1
        if heavy == 0:
            return
        for k in range(self.knapsack.count):
            if weight[k] < 0.0:  # a general integer, which joins the excess
                trial[k] = weight[k] / surplus
            else:
                steps = self.sums_below(heavy - 1, weight[k])
                trial[k] = steps + max(0.0, weight[k] - self.sums[steps] + surplus) / surplus
        side = -1.0
        for k in range(self.size):
            trial[self.members[k]] = min(1.0, weight[self.members[k]] / surplus)
            side += trial[self.members[k]]
        self.knapsack.propose(side, 1.0 / surplus, ADVANTAGE)
