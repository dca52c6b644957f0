"""Completion-time cuts for jobs on one machine (Queyranne).

Two start times exclude each other if a binary column decides which comes first, and the other then follows by some
gap. Take a set in which all do, and none starts before r. If p_i is the least gap after job i, then in any order

    sum_i p_i x_i >= r P + (P^2 - sum_i p_i^2) / 2,     where P = sum_i p_i.

The big Ms hide this from the LP. From each job, the others are added in the order of their LP values. With time
mirrored, the same gives cuts from deadlines.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, sqrt

from bnb.core.plugin import Parameters, Spec
from bnb.plugins.separators.disjunctions import exclusive_pairs
from lpcore import tolerances
from lpcore.arrays import Doubles

if TYPE_CHECKING:
    from bnb.engine.cuts.separator import Separator, Workbench
    from lpcore.linalg.sorting import sort_by_key
else:
    from cython.cimports.bnb.engine.cuts.separator import Separator, Workbench
    from cython.cimports.lpcore.linalg.sorting import sort_by_key

EFFICACY = cython.declare(cython.double, tolerances.CUT_EFFICACY)
ROUNDING = cython.declare(cython.double, tolerances.CUT_ROUNDING)


class SequencingSeparator(Separator):
    """Entry k of a job's list names an `other`: `gaps[2 k]` is the gap if that comes later, and the next if earlier."""

    spec = Spec("sequencing", order=25, switch="sequencing", nested=False)

    def __init__(self, bench: Workbench, parameters: Parameters) -> None:
        super().__init__(bench, parameters)
        first, second, gaps = exclusive_pairs(self.problem)
        counts = np.bincount(first, minlength=self.lp.num_cols)
        jobs = np.flatnonzero(counts)
        self.count, self.jobs = len(jobs), self.arena.copy_ints(jobs)
        self.start = self.arena.copy_ints(np.append(0, counts.cumsum()))
        self.other, self.gaps = self.arena.copy_ints(second), self.arena.copy_doubles(gaps.ravel())
        self.order, self.keys = self.arena.ints(self.count), self.arena.doubles(self.count)
        self.members, self.is_member = self.arena.ints(self.count), self.arena.bytes(self.lp.num_cols)
        self.length, self.best_length = self.arena.doubles(self.lp.num_cols), self.arena.doubles(self.lp.num_cols)

    def search(self) -> None:
        first = self.bench.random.below(self.count) if self.count > 0 else 0
        for step in range(2 * self.count):
            job, mirrored = self.jobs[(first + step // 2) % self.count], step & 1
            if self.lp.exhausted():
                return
            if self.release(job, mirrored) > -INFINITY:
                self.grow(job, mirrored)

    def release(self, job: int, mirrored: int) -> float:
        return -self.lp.upper[job] if mirrored else self.lp.lower[job]

    def grow(self, first: int, mirrored: int) -> None:
        """Offer the deepest cut among the sets that grow from this job, which has their earliest release."""
        sign, release, count = -1.0 if mirrored else 1.0, self.release(first, mirrored), 0
        for k in range(self.start[first], self.start[first + 1]):
            if self.release(self.other[k], mirrored) >= release:
                self.order[count], self.keys[count] = self.other[k], sign * self.lp.point[self.other[k]]
                count += 1
        sort_by_key(self.keys, self.order, count)
        self.size, best, best_size = 0, EFFICACY, 0
        self.admit(first, mirrored)
        for k in range(count):
            if not self.admit(self.order[k], mirrored):
                continue
            violation, norm = self.least_sum(self.length, self.size, release), 0.0
            for place in range(self.size):
                length = self.length[self.members[place]]
                violation -= sign * length * self.lp.point[self.members[place]]
                norm += length * length
            if violation > best * sqrt(norm):
                best, best_size = violation / sqrt(norm), self.size
                for place in range(self.size):
                    self.best_length[self.members[place]] = self.length[self.members[place]]
        self.bench.pool.draft.clear()
        for place in range(self.size):
            self.is_member[self.members[place]] = 0
            if place < best_size:
                self.bench.pool.draft.add(self.members[place], -sign * self.best_length[self.members[place]])
        if best_size > 0:
            self.bench.pool.offer(-self.least_sum(self.best_length, best_size, release))

    def admit(self, job: int, mirrored: int) -> bool:
        """Add the job if it excludes every member."""
        met = 0
        for k in range(self.start[job], self.start[job + 1]):
            met += self.is_member[self.other[k]]
        self.lp.work += self.start[job + 1] - self.start[job] + 3 * self.size
        if met < self.size:
            return False
        self.length[job] = INFINITY
        for k in range(self.start[job], self.start[job + 1]):
            if self.is_member[self.other[k]]:
                self.length[job] = min(self.length[job], self.gaps[2 * k + mirrored])
                self.length[self.other[k]] = min(self.length[self.other[k]], self.gaps[2 * k + 1 - mirrored])
        self.members[self.size], self.is_member[job] = job, 1
        self.size += 1
        return True

    def least_sum(self, length: Doubles, size: int, release: float) -> float:
        total = pairs = 0.0
        for place in range(size):
            pairs += total * length[self.members[place]]
            total += length[self.members[place]]
        return release * total + pairs - ROUNDING * size * (fabs(release) * total + pairs)
