"""The pooled observations of branching."""

from collections.abc import Hashable

import numpy as np

from bnb.stores.delta import PSEUDOCOST, Delta, Observations
from bnb.stores.pseudocost_totals import PseudocostTotals
from lpcore.arrays import FloatArray


class PseudocostStore:
    def __init__(self, columns: int) -> None:
        self._totals = PseudocostTotals(2 * columns)
        self.version = 0

    def publish(self, delta: Delta, source: Hashable) -> None:
        if delta.pseudocosts is not None:
            self.version += 1
            self._totals.add(delta.pseudocosts.tobytes(), self.version)

    def load(self, totals: Observations) -> None:
        """Take the totals of a larger store, where they rest on more observations."""
        self.version += 1
        self._totals.raise_to(totals.tobytes(), self.version)

    def since(self, cursor: int, reader: Hashable, delta: Delta) -> None:
        delta.pseudocosts = np.frombuffer(self._totals.changed_after(cursor), PSEUDOCOST)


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
