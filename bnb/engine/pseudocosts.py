"""What branching on each column has done so far.

A pseudocost is the mean rise of the LP bound for each unit that the column was pushed, down or up. A column with no
history gets the mean over all. How many bounds a branch implied, and how often it was empty, break ties.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from lpcore.memory import Arena, doubles_of
else:
    from cython.cimports.lpcore.memory import Arena, doubles_of


def squash(score: float) -> float:
    """Map a score, relative to its mean, into [0, 1)."""
    return score / (1.0 + score)


class Pseudocosts:
    """Arrays are indexed by `up * columns + column`. `table` and `added` are laid out as in `Knowledge`."""

    def __init__(self, columns: int) -> None:
        self.arena = Arena()
        self.columns = columns
        self.table, self.added = np.zeros((4, columns)), np.zeros((4, columns))
        self.gain, self.added_gain = doubles_of(self.table), doubles_of(self.added)
        self.count, self.added_count = self.gain + 2 * self.columns, self.added_gain + 2 * self.columns
        self.inferences = self.arena.doubles(2 * self.columns)
        self.tries = self.arena.doubles(2 * self.columns)
        self.cutoffs = self.arena.doubles(2 * self.columns)
        self.total_gain = self.total_count = self.total_inferences = self.total_tries = self.total_cutoffs = 0.0
        self.has_news = False

    def observe(self, column: int, up: int, distance: float, gain: float) -> None:
        place, rate = up * self.columns + column, max(gain, 0.0) / max(distance, 1e-3)
        self.gain[place] += rate
        self.count[place] += 1.0
        self.added_gain[place] += rate
        self.added_count[place] += 1.0
        self.total_gain += rate
        self.total_count += 1.0
        self.has_news = True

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

    def load(self, totals: FloatArray) -> None:
        self.table[...] = totals
        self.total_gain, self.total_count = self.table[:2].sum(), self.table[2:].sum()

    def take_news(self) -> FloatArray | None:
        """What was observed since the last call."""
        if not self.has_news:
            return None
        news = self.added.copy()
        self.added.fill(0.0)
        self.has_news = False
        return news
