"""The pooled observations of branching."""

from collections.abc import Hashable

import numpy as np

from bnb.stores.delta import PSEUDOCOST, Delta, Observations
from lpcore.arrays import FloatArray, IntArray


class PseudocostStore:
    """Only branches that were observed take room or time. Each is stamped with the `version` that last changed it."""

    def __init__(self, columns: int) -> None:
        self._slots = np.full(2 * columns, -1, np.int32)
        self._totals, self._stamps = np.zeros(0, PSEUDOCOST), np.zeros(0, np.int64)
        self.version = 0

    def publish(self, delta: Delta, source: Hashable) -> None:
        if (added := delta.pseudocosts) is None:
            return
        slots = self._slots_for(added)
        np.add.at(self._totals["gain"], slots, added["gain"])
        np.add.at(self._totals["count"], slots, added["count"])
        self.version += 1
        self._stamps[slots] = self.version

    def load(self, totals: Observations) -> None:
        """Take the totals of a larger store, where they rest on more observations."""
        slots = self._slots_for(totals)
        is_fuller = totals["count"] > self._totals["count"][slots]
        self.version += 1
        self._totals[slots[is_fuller]], self._stamps[slots[is_fuller]] = totals[is_fuller], self.version

    def since(self, cursor: int, reader: Hashable, delta: Delta) -> None:
        delta.pseudocosts = self._totals[self._stamps > cursor]

    def _slots_for(self, records: Observations) -> IntArray:
        slots = self._slots[records["place"]]
        if slots.min(initial=0) < 0:
            new = np.zeros(len(places := np.unique(records["place"][slots < 0])), PSEUDOCOST)
            new["place"], self._slots[places] = places, len(self._totals) + np.arange(len(places))
            self._totals = np.concatenate((self._totals, new))
            self._stamps = np.concatenate((self._stamps, np.zeros(len(new), np.int64)))
            slots = self._slots[records["place"]]
        return slots


def observations_in(table: FloatArray) -> Observations:
    """`table` has four rows: the summed gains down and up, then the counts."""
    gains, counts = table.reshape(2, -1)
    records = np.zeros(len(places := np.flatnonzero(counts)), PSEUDOCOST)
    records["place"], records["count"], records["gain"] = places, counts[places], gains[places]
    return records


def write_into(table: FloatArray, records: Observations) -> FloatArray:
    gains, counts = table.reshape(2, -1)
    gains[records["place"]], counts[records["place"]] = records["gain"], records["count"]
    return table
