"""The global bounds of the columns."""

from collections.abc import Hashable

import numpy as np

from bnb.core.node import BOUND_CHANGE
from bnb.stores.delta import Delta
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram


class BoundStore:
    """A log of the changes that tightened something. `version` is its length."""

    def __init__(self, lp: LinearProgram) -> None:
        self.begin(lp)

    def begin(self, lp: LinearProgram) -> None:
        self._signed = np.column_stack((lp.col_lower, -lp.col_upper)).ravel()  # by key; every change raises one
        self._log = bytearray()
        self.version = 0

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        return self._signed[0::2].copy(), 0.0 - self._signed[1::2]

    def publish(self, delta: Delta, source: Hashable) -> None:
        if delta.bounds:
            changes = np.frombuffer(delta.bounds, BOUND_CHANGE)
            signed = np.where(changes["key"] % 2, -changes["value"], changes["value"])
            before = self._signed[changes["key"]]
            np.maximum.at(self._signed, changes["key"], signed)
            self._log += changes[(signed > before) & (signed == self._signed[changes["key"]])].tobytes()
            self.version = len(self._log)

    def since(self, cursor: int, reader: Hashable, delta: Delta) -> None:
        delta.bounds = bytes(self._log[cursor:])
