"""Stable ids for columns and rows.

Handles and expressions hold ids, which count all that was ever added. A place in the model's arrays is the id less
the number of earlier ids that have been removed, so the two are equal until something is.
"""

from typing import Any

import numpy as np

from bnb.errors import InputError
from bnb.modelling.terms import Indices, Terms

REMOVED = "this variable or constraint has been removed from the model"


class Numbering:
    """`gone` lists the removed ids in order. It never changes, so a result can keep the one of its solve."""

    __slots__ = ("_closed_at", "gone")

    def __init__(self, gone: Indices | None = None) -> None:
        self.gone = np.zeros(0, np.int64) if gone is None else gone
        self._closed_at = self.gone - np.arange(len(self.gone))

    def holds(self, ids: Any) -> Any:
        return np.searchsorted(self.gone, ids, "right") == np.searchsorted(self.gone, ids)

    def places(self, ids: Any) -> Any:
        if not len(self.gone):
            return ids
        if not np.all(self.holds(ids)):
            raise InputError(REMOVED)
        places = ids - np.searchsorted(self.gone, ids)
        return int(places) if isinstance(ids, int) else places.astype(ids.dtype)

    def ids(self, places: Any) -> Any:
        if not len(self.gone):
            return places
        ids = places + np.searchsorted(self._closed_at, places, "right")
        return int(ids) if isinstance(places, int) else ids.astype(places.dtype)

    def placed(self, terms: Terms) -> Terms:
        return terms._replace(columns=self.places(terms.columns)) if len(self.gone) else terms

    def without(self, places: Indices) -> "Numbering":
        return Numbering(np.union1d(self.gone, self.ids(places))) if len(places) else self
