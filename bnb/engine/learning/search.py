"""The learning search: decide, propagate, and at a dead end learn a clause and jump back to where it forces a bound.

Every solution lowers the cutoff, which is a row like any other. So once a contradiction needs no decision, nothing
better exists. Two styles take turns, each for longer every time: a *steady* one, which restarts by Luby's sequence and
follows the target, finds solutions; a *restless* one, which restarts whenever its clauses get worse, refutes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.learning.literals import (
    EXHAUSTED,
    FOUND,
    HEADER,
    LENGTH,
    LEVELS,
    PAUSED,
    REFUTED,
    SOLUTION,
    UNCLEAR,
    UNFINISHED,
    Literal,
    clause_reason,
    literals_at,
)
from cython.cimports.bnb.engine.records import CHANGE_BYTES, DECIDED, DEDUCED
from cython.cimports.libc.math import fabs

from bnb.core.problem import Problem
from lpcore import tolerances
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.engine.learning.analysis import Analysis
    from bnb.engine.learning.choices import Choices
    from bnb.engine.learning.leaf import Leaf
    from bnb.engine.learning.mending import Mender
    from bnb.engine.learning.rules import Rules
    from bnb.engine.propagation.propagator import pack_change, unpack_change
    from bnb.engine.solutions import Solutions
    from lpcore.clock import Clock
    from lpcore.memory import double_array, doubles_of
else:
    from cython.cimports.bnb.engine.learning.analysis import Analysis
    from cython.cimports.bnb.engine.learning.choices import Choices
    from cython.cimports.bnb.engine.learning.leaf import Leaf
    from cython.cimports.bnb.engine.learning.mending import Mender
    from cython.cimports.bnb.engine.learning.rules import Rules
    from cython.cimports.bnb.engine.propagation.propagator import pack_change, unpack_change
    from cython.cimports.bnb.engine.solutions import Solutions
    from cython.cimports.lpcore.memory import double_array, doubles_of

LARGEST_LITERAL = cython.declare(cython.double, tolerances.LARGEST_LITERAL)
WORK_BETWEEN_POLLS = cython.declare(cython.longlong, 500_000)
# In conflicts.
STEADY_RESTART = cython.declare(cython.int, 100)
RESTLESS_RESTART = cython.declare(cython.int, 20)
FIRST_SWITCH = cython.declare(cython.int, 1000)
FIRST_CLEANING = cython.declare(cython.int, 2000)
CLEANING_GROWTH = cython.declare(cython.int, 300)
CLEANED_SHARE = cython.declare(cython.double, 0.7)
MOST_LEARNT_WORDS = cython.declare(cython.int, 8_000_000)
WORSE_LEVELS = cython.declare(cython.double, 1.1)
LONGEST_SHARED = cython.declare(cython.int, 3)


def luby(number: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ... from the number 1 on."""
    while True:
        size = 1
        while size < number:
            size = 2 * size + 1
        if size == number:
            return (size + 1) // 2
        number -= size // 2


class LearningSearch:
    """It `is_exact` until it has had to leave a leaf without a proof. From then on it only finds solutions."""

    def __init__(self, problem: Problem, solutions: Solutions, clock: Clock, seed: int) -> None:
        self.problem, self.clock, self.solutions, self.seed = problem, clock, solutions, seed
        self.mends = False
        self.mender: Mender = None  # type: ignore[assignment]  # until a guide asks for it
        self.rules = Rules(problem)
        self.domain, self.clauses = self.rules.domain, self.rules.clauses
        self.choices = Choices(self.domain)
        self.analysis = Analysis(self.rules, self.choices)
        self.leaf = Leaf(problem, self.domain, solutions, clock, seed)
        self.is_exact, self.is_exhausted = True, self.clauses.failed >= 0
        self.conflicts = self.restarts = self.cleanings = self.switches = 0
        self.next_restart, self.next_cleaning, self.next_switch = STEADY_RESTART, FIRST_CLEANING, FIRST_SWITCH
        self.applied_cutoff = float("inf")
        self.recent_levels = self.usual_levels = 0.0
        self.told = self.clauses.used
        self.restart()

    @property
    def work(self) -> int:
        return self.domain.work

    def run(self, budget: int) -> bool:
        """Search until the work is spent or nothing is left; or until a solution is found, and then return True."""
        limit = cython.declare(cython.longlong, self.domain.work + budget)
        self.leaf.work_limit = budget
        with cython.nogil:
            ending = self.search(limit)
        return ending == FOUND

    def search(self, work_limit: int) -> int:
        next_poll = self.domain.work
        while not self.is_exhausted:
            if self.domain.work >= next_poll:
                next_poll = self.domain.work + WORK_BETWEEN_POLLS
                if self.clock.expired():
                    return PAUSED
            if self.domain.work >= work_limit:
                return PAUSED
            if self.solutions.cutoff < self.applied_cutoff:
                self.restart()
            elif self.step() == FOUND:
                return FOUND
        return EXHAUSTED

    def step(self) -> int:
        if not self.rules.propagate():
            self.analysis.begin()
            self.analysis.blame_contradiction()
            self.learn()
        elif self.wants_restart():
            self.restart()
        else:
            choice = self.mender.next() if self.mends else Literal(-1, 0)
            if choice.key < 0:
                choice = self.choices.next()
            if choice.key == -1:
                return self.reach_leaf()
            if choice.key >= 0:
                self.domain.push(choice.key, choice.value, DECIDED)
            else:
                self.is_exact, self.is_exhausted = False, True
        return PAUSED

    def reach_leaf(self) -> int:
        verdict = self.leaf.examine()
        if verdict == SOLUTION:
            return FOUND
        if verdict == UNFINISHED:
            self.domain.work += WORK_BETWEEN_POLLS
            return PAUSED
        self.analysis.begin()
        if verdict == REFUTED:
            keys, weights, length, side = self.leaf.keys, self.leaf.weights, self.leaf.length, self.leaf.side
            if not self.analysis.explain_sum(keys, weights, length, side, self.domain.size):
                self.analysis.blame_decisions()
        else:
            self.is_exact = self.is_exact and verdict != UNCLEAR
            self.analysis.blame_decisions()
        self.learn()
        return PAUSED

    def learn(self) -> None:
        self.analysis.resolve()
        length, levels, first = self.analysis.length, self.analysis.levels, self.analysis.learnt[0]
        self.conflicts += 1
        if length == 0:
            self.is_exhausted = True
            return
        self.choices.note_progress(self.domain.trail[self.analysis.positions[0]].level)
        self.choices.fade()
        self.recent_levels += (levels - self.recent_levels) / min(self.conflicts, 30)
        self.usual_levels += (levels - self.usual_levels) / min(self.conflicts, 5000)
        self.backtrack(self.analysis.back_to)
        if length == 1:
            self.impose(first.key, first.value)
            self.is_exhausted = self.is_exhausted or not self.rules.commit()
        else:
            clause = self.clauses.add(self.analysis.learnt, length, levels)
            self.domain.push(first.key, first.value, clause_reason(clause))

    def backtrack(self, size: int) -> None:
        self.choices.release(size)
        self.rules.backtrack(size)

    def wants_restart(self) -> bool:
        if self.conflicts >= self.next_cleaning or self.clauses.learnt_words > MOST_LEARNT_WORDS:
            return True
        if self.conflicts < self.next_restart:
            return False
        return self.choices.follows_target or self.recent_levels > WORSE_LEVELS * self.usual_levels

    def restart(self) -> None:
        """Undo every decision, take up the cutoff, and do what is due at an empty trail."""
        if self.domain.size > 0 and self.domain.trail[self.domain.size - 1].level >= 0:
            self.backtrack(0)
        if self.solutions.cutoff < self.applied_cutoff:
            self.applied_cutoff = self.solutions.cutoff
            self.rules.rows.absorb()
            self.rules.rows.set_cutoff(self.applied_cutoff - self.solutions.offset)
            if not self.rules.rows.state[0].queued:
                self.rules.rows.enqueue(0)
            # A row forgives its tolerance, so it would never refute a constant objective.
            self.is_exhausted = self.is_exhausted or self.least_value() >= self.applied_cutoff
        self.is_exhausted = self.is_exhausted or not self.rules.commit()
        if not self.is_exhausted and (
            self.conflicts >= self.next_cleaning or self.clauses.learnt_words > MOST_LEARNT_WORDS
        ):
            self.cleanings += 1
            self.next_cleaning = self.conflicts + FIRST_CLEANING + CLEANING_GROWTH * self.cleanings
            self.clauses.failed = -1
            self.clauses.clean(CLEANED_SHARE)
            self.is_exhausted, self.told = self.clauses.failed >= 0 or not self.rules.commit(), self.clauses.used
        if self.conflicts >= self.next_switch and not self.mends:
            self.switches += 1
            self.next_switch = self.conflicts + FIRST_SWITCH * (1 + self.switches // 2)
            self.choices.follows_target, self.choices.record = self.switches % 2 == 0, 0
        self.restarts += 1 if self.choices.follows_target else 0
        pause = STEADY_RESTART * luby(self.restarts) if self.choices.follows_target else RESTLESS_RESTART
        self.next_restart = self.conflicts + pause

    def least_value(self) -> float:
        least, cost = self.solutions.offset, self.solutions.cost
        for column in range(self.domain.columns):
            if cost[column] != 0.0:
                least += fabs(cost[column]) * self.domain.bound[2 * column + (1 if cost[column] < 0.0 else 0)]
        self.domain.work += self.domain.columns
        return least

    def impose(self, key: int, value: float) -> None:
        """Raise a bound for good. No decision may be on the trail."""
        if value + self.domain.bound[key ^ 1] > 0.0:
            self.is_exhausted = True
        elif value > self.domain.bound[key]:
            self.domain.push(key, value, DEDUCED)

    def guide(self, point: FloatArray, holds: bool, priorities: FloatArray | None = None) -> None:
        """Begin again, and go towards this point; see `Choices`."""
        self.restart()
        self.choices.aim(point, holds)
        self.mends = False
        self.choices.follows_target, self.next_switch = True, self.conflicts + FIRST_SWITCH
        if priorities is not None:
            self.choices.rank(priorities)

    def guide_by_mending(self, point: FloatArray, priorities: FloatArray) -> None:
        """Begin again, and leave this point only where rows ask for it; see `Mender`."""
        self.guide(point, True)
        if self.mender is None:
            self.mender = Mender(self.problem, self.choices, self.seed)
        self.mender.guide(point, priorities)
        self.mends = True

    def standing(self) -> FloatArray:
        """The integer columns' present values, or else their phases."""
        return np.clip(double_array(self.choices.phase, self.domain.columns), *self.domain.bounds())

    def restrict_to(self, lower: FloatArray, upper: FloatArray) -> None:
        """Take the integer columns' bounds from these."""
        self.restart()
        lowest, highest = doubles_of(lower), doubles_of(upper)
        for k in range(self.domain.integer_count):
            column = self.domain.integers[k]
            self.impose(2 * column, lowest[column])
            self.impose(2 * column + 1, -highest[column])
        self.restart()

    def adopt(self, conflicts: tuple[bytes, ...]) -> None:
        """Take packed changes of integer columns that cannot all hold."""
        self.restart()
        literals, key = self.rules.scratch, cython.declare(cython.int)
        for conflict in conflicts:
            source, count = cython.cast(cython.p_char, conflict), 0
            for k in range(len(conflict) // CHANGE_BYTES):
                value = unpack_change(source + CHANGE_BYTES * cython.cast(cython.int, k), cython.address(key))
                if value + self.domain.bound[key ^ 1] > 0.0 or fabs(value) > LARGEST_LITERAL:
                    break
                if value > self.domain.bound[key]:
                    literals[count] = Literal(key ^ 1, 1 - cython.cast(cython.int, value))
                    count += 1
            else:
                if count > 1:
                    self.clauses.add(literals, count, count)
                elif count == 1:
                    self.impose(literals[0].key, literals[0].value)
                else:
                    self.is_exhausted = True
        self.told = self.clauses.used
        self.restart()

    def new_conflicts(self) -> tuple[bytes, ...]:
        """The short clauses learnt since the last call or cleaning, as packed changes that cannot all hold."""
        found = []
        while self.told < self.clauses.used:
            words = self.clauses.words + self.told
            self.told += HEADER + 2 * words[LENGTH]
            if words[LENGTH] <= LONGEST_SHARED and words[LEVELS] > 0:
                packed, literals = bytearray(CHANGE_BYTES * words[LENGTH]), literals_at(words)
                target = cython.cast(cython.p_char, packed)
                for k in range(words[LENGTH]):
                    pack_change(target + CHANGE_BYTES * k, literals[k].key ^ 1, 1 - literals[k].value)
                found.append(bytes(packed))
        return tuple(found)
