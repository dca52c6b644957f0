"""What branching on each column has done so far.

A pseudocost is the mean rise of the LP bound for each unit that the column was pushed, down or up. A column with no
history gets the mean over all. How many bounds a branch implied, and how often it was empty, break ties.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.records import Observation

from bnb.stores.delta import PSEUDOCOST, Observations

if TYPE_CHECKING:
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.memory import Arena


def squash(score: float) -> float:
    """Map a score, relative to its mean, into [0, 1)."""
    return score / (1.0 + score)


class Pseudocosts:
    """Arrays are indexed by `up * columns + column`. `touched` lists the places with news."""

    def __init__(self, columns: int) -> None:
        self.arena = Arena()
        self.columns = columns
        self.gain, self.count = self.arena.doubles(2 * self.columns), self.arena.doubles(2 * self.columns)
        self.added_gain, self.added_count = self.arena.doubles(2 * self.columns), self.arena.doubles(2 * self.columns)
        self.touched, self.touched_count = self.arena.ints(2 * self.columns), 0
        self.inferences = self.arena.doubles(2 * self.columns)
        self.tries = self.arena.doubles(2 * self.columns)
        self.cutoffs = self.arena.doubles(2 * self.columns)
        self.total_gain = self.total_count = self.total_inferences = self.total_tries = self.total_cutoffs = 0.0

    def observe(self, column: int, up: int, distance: float, gain: float) -> None:
        place, rate = up * self.columns + column, max(gain, 0.0) / max(distance, 1e-3)
        self.gain[place] += rate
        self.count[place] += 1.0
        if self.added_count[place] == 0.0:
            self.touched[self.touched_count] = place
            self.touched_count += 1
        self.added_gain[place] += rate
        self.added_count[place] += 1.0
        self.total_gain += rate
        self.total_count += 1.0

    def observe_effect(self, column: int, up: int, inferences: int, cut_off: bool) -> None:
        place = up * self.columns + column
        self.inferences[place] += inferences
        self.tries[place] += 1.0
        self.cutoffs[place] += cut_off
        self.total_inferences += inferences
        self.total_tries += 1.0
        self.total_cutoffs += cut_off

    def mean(self) -> float:
        return self.total_gain / self.total_count if self.total_gain > 0.0 else 1.0

    def expected(self, column: int, up: int, distance: float) -> float:
        place = up * self.columns + column
        if self.count[place] > 0.0:
            return distance * self.gain[place] / self.count[place]
        return distance * self.total_gain / max(self.total_count, 1.0)

    def observations(self, column: int, up: int) -> float:
        return self.count[up * self.columns + column]

    def mean_inferences(self, column: int, up: int) -> float:
        place = up * self.columns + column
        return (self.inferences[place] + self.total_inferences / (self.total_tries + 1.0)) / (self.tries[place] + 1.0)

    def tie_break(self, column: int) -> float:
        """A score in [0, 2) from implied bounds and empty branches."""
        down, up = column, self.columns + column
        usual = self.total_inferences / (self.total_tries + 1.0) + 0.1
        implied = (self.mean_inferences(column, 0) + 0.1) * (self.mean_inferences(column, 1) + 0.1) / (usual * usual)
        rate = self.total_cutoffs / (self.total_tries + 1.0) + 0.01
        empty = (
            (self.cutoffs[down] + rate) / (self.tries[down] + 1.0) * (self.cutoffs[up] + rate) / (self.tries[up] + 1.0)
        )
        return squash(implied) + squash(empty / (rate * rate))

    def load(self, totals: Observations) -> None:
        """Take the pooled totals, but for those that do not yet hold this worker's latest observations."""
        content: bytes = totals.tobytes()
        records = cython.cast(cython.pointer(Observation), cython.cast(cython.p_char, content))
        for k in range(len(totals)):
            place = records[k].place
            if records[k].count >= self.count[place]:
                self.total_gain += records[k].gain - self.gain[place]
                self.total_count += records[k].count - self.count[place]
                self.gain[place], self.count[place] = records[k].gain, records[k].count

    def take_news(self) -> Observations | None:
        """What was observed since the last call."""
        if self.touched_count == 0:
            return None
        content = bytearray(self.touched_count * cython.sizeof(Observation))
        records = cython.cast(cython.pointer(Observation), cython.cast(cython.p_char, content))
        for k in range(self.touched_count):
            place = self.touched[k]
            records[k].place, records[k].count, records[k].gain = place, self.added_count[place], self.added_gain[place]
            self.added_gain[place] = self.added_count[place] = 0.0
        self.touched_count = 0
        return np.frombuffer(content, PSEUDOCOST)
