"""The dual simplex's choice of the entering variable: a bound-flipping ratio test with Harris's tolerance.

As the dual step grows, each candidate's reduced cost runs down at its `rate` and reaches zero at slack / rate. A
boxed candidate can be passed by flipping it to its other bound, which uses up rate * range of the leaving
variable's violation; the dual objective rises until the violation is spent. Breakpoints that the dual tolerance
cannot tell apart form a group, within which the largest pivot is best. If the last group has only small pivots, an
earlier one is used.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memchr
from cython.cimports.lpcore.linalg.sweeps import LIST_MARGIN
from cython.cimports.lpcore.status import AT_ZERO

if TYPE_CHECKING:
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.linalg.sweeps import first_within, least_ratio, list_breakpoints
    from lpcore.memory import Arena
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.linalg.sweeps import first_within, least_ratio, list_breakpoints
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.simplex.state import SimplexState

GOOD_PIVOT_SHARE = cython.declare(cython.double, 0.1)
STEP_GROWTH = cython.declare(cython.double, 8.0)
# A scan for each group is quadratic where very many candidates flip, so after this many the rest are sorted.
MOST_SCANS = cython.declare(cython.int, 64)


class DualRatioTest:
    """After `run`: `entering` (or -1) with its `pivot` in the row, and `variable[:flips]` to flip.

    `exhausted` says that flipping every candidate would still leave a violation.
    """

    @cython.locals(state=SimplexState)
    def __init__(self, state: SimplexState) -> None:
        self.arena = Arena()
        self.state = state
        self.variable = self.arena.ints(state.variables + LIST_MARGIN)
        self.rate = self.arena.doubles(state.variables + LIST_MARGIN)
        self.slack = self.arena.doubles(state.variables + LIST_MARGIN)
        self.rate_of = self.arena.doubles(state.variables + 1)
        self.group_start = self.arena.ints(state.variables + 2)
        self.count = self.flips = 0
        self.entering = -1
        self.pivot = 0.0
        self.exhausted = False

    def run(self, sign: float, violation: float, least_pivot: float) -> None:
        """`sign` is 1 where the leaving variable is above its upper bound, and -1 where it is below its lower."""
        self.entering, self.flips, self.exhausted = -1, 0, True
        self.count = (
            self.collect_whole(sign, least_pivot) if self.state.row.is_whole else self.collect(sign, least_pivot)
        )
        if self.count == 0:
            return
        step = max(least_ratio(self.count, self.slack, self.state.dual_tolerance, self.rate), 0.0)
        if self.count > 24:
            self.narrow(step, violation)
        groups = self.form_groups(step, violation)
        rate, start = self.rate, self.group_start
        largest = 0.0
        for k in range(start[groups]):
            largest = max(largest, rate[k])
        for group in range(groups - 1, -1, -1):
            best = start[group]
            for k in range(start[group] + 1, start[group + 1]):
                if rate[k] > rate[best]:
                    best = k
            if rate[best] >= min(GOOD_PIVOT_SHARE * largest, 1.0):
                self.entering = self.variable[best]
                self.pivot = rate[best] * sign * self.state.move[self.entering]
                self.flips = start[group]
                return

    def collect(self, sign: float, least_pivot: float) -> int:
        """List the candidates, and return how many there are."""
        index, value, move, reduced = self.state.row.index, self.state.row.value, self.state.move, self.state.reduced
        variable, rate, slack = self.variable, self.rate, self.slack
        if self.state.has_free:
            for k in range(self.state.row.count):
                if self.state.status[index[k]] == AT_ZERO:
                    move[index[k]] = 1 if sign * value[k] > 0.0 else -1
        count = 0
        for k in range(self.state.row.count):
            speed = sign * value[k] * move[index[k]]
            variable[count] = index[k]
            rate[count] = speed
            count += 1 if speed > least_pivot else 0
        for k in range(count):
            slack[k] = reduced[variable[k]] * move[variable[k]]
        self.state.factor.work += 2 * self.state.row.count + 2 * count
        return count

    def collect_whole(self, sign: float, least_pivot: float) -> int:
        row, move, status, size = self.state.row.total, self.state.move, self.state.status, self.state.variables
        free = cython.cast(cython.p_schar, memchr(status, AT_ZERO, size if self.state.has_free else 0))
        while free != cython.NULL:
            move[free - status] = 1 if sign * row[free - status] > 0.0 else -1
            free = cython.cast(cython.p_schar, memchr(free + 1, AT_ZERO, size - 1 - (free - status)))
        count = list_breakpoints(
            size, row, sign, move, self.state.reduced, least_pivot, self.variable, self.rate, self.slack
        )
        self.state.factor.work += size // 2 + count
        return count

    def bring_forward(self, source: int, target: int) -> None:
        self.variable[source], self.variable[target] = self.variable[target], self.variable[source]
        self.rate[source], self.rate[target] = self.rate[target], self.rate[source]
        self.slack[source], self.slack[target] = self.slack[target], self.slack[source]

    def narrow(self, step: float, violation: float) -> None:
        """Keep only the candidates within a step that is surely long enough, found by rapid growth."""
        variable, rate, slack, lower, upper = self.variable, self.rate, self.slack, self.state.lower, self.state.upper
        kept = 0
        reach = 2.0 * step + self.state.dual_tolerance
        while violation > 0.0 and kept < self.count and reach < INFINITY:
            k = kept + first_within(self.count - kept, slack + kept, reach, rate + kept)
            while k < self.count:
                violation -= rate[k] * (upper[variable[k]] - lower[variable[k]])
                self.bring_forward(k, kept)
                kept, k = kept + 1, k + 1
                k += first_within(self.count - k, slack + k, reach, rate + k)
            reach *= STEP_GROWTH
            self.state.factor.work += self.count // 4 + kept
        self.count = kept

    def form_groups(self, step: float, violation: float) -> int:
        variable, rate, slack, lower, upper = self.variable, self.rate, self.slack, self.state.lower, self.state.upper
        tolerance = self.state.dual_tolerance
        groups = taken = 0
        self.group_start[0] = 0
        while violation > 0.0 and taken < self.count:
            if groups == MOST_SCANS:
                return self.group_by_sorting(groups, violation)
            next_step, nearest = INFINITY, taken
            for k in range(taken, self.count):
                if slack[k] <= step * rate[k]:
                    violation -= rate[k] * (upper[variable[k]] - lower[variable[k]])
                    self.bring_forward(k, taken)
                    taken += 1
                elif slack[k] + tolerance < next_step * rate[k]:
                    next_step, nearest = (slack[k] + tolerance) / rate[k], k
            self.state.factor.work += 2 * (self.count - self.group_start[groups])
            if taken == self.group_start[groups]:
                # Rounding has hidden the tolerance: take the nearest breakpoint alone.
                violation -= rate[nearest] * (upper[variable[nearest]] - lower[variable[nearest]])
                self.bring_forward(nearest, taken)
                taken += 1
            groups += 1
            self.group_start[groups] = taken
            step = next_step
        self.exhausted = violation > self.state.primal_tolerance
        return groups

    def group_by_sorting(self, groups: int, violation: float) -> int:
        """Go on after the first `groups`. In the order of their breakpoints, each group is a run of candidates."""
        variable, rate, slack, lower, upper = self.variable, self.rate, self.slack, self.state.lower, self.state.upper
        taken = self.group_start[groups]
        for k in range(taken, self.count):
            self.rate_of[variable[k]] = rate[k]
            slack[k] /= rate[k]
        sort_by_key(slack + taken, variable + taken, self.count - taken)
        self.state.factor.work += 40 * cython.cast(cython.longlong, self.count - taken)
        while violation > 0.0 and taken < self.count:
            step = INFINITY
            while taken < self.count and slack[taken] <= step:
                rate[taken] = self.rate_of[variable[taken]]
                step = min(step, slack[taken] + self.state.dual_tolerance / rate[taken])
                violation -= rate[taken] * (upper[variable[taken]] - lower[variable[taken]])
                taken += 1
            groups += 1
            self.group_start[groups] = taken
        self.exhausted = violation > self.state.primal_tolerance
        return groups
