"""Bounds that follow from ordered sets: once a member cannot be zero, those too far from it must be.

This is how an indicator with no big-M acts, since its binary column shares a set with the slack of its row.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.records import DEDUCED

from bnb.core.problem import OrderedSets
from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.propagation.domain import Domain
    from lpcore.linalg.matrix import compressed
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.lpcore.linalg.matrix import compressed
    from cython.cimports.lpcore.memory import Arena

NONZERO = cython.declare(cython.double, tolerances.LITERAL_MARGIN)


class SetPropagator:
    """It has seen the trail up to `head`. `places` lists each column's sets, with its place in `members`."""

    def __init__(self, domain: Domain, sets: OrderedSets) -> None:
        self.arena, self.domain, self.head = Arena(), domain, 0
        self.members = compressed(
            sets.start, sets.columns, np.arange(len(sets.columns), dtype=float), self.domain.columns
        )
        self.places = self.members.transposed()
        self.kinds = self.arena.copy_bytes(sets.kinds)

    def propagate(self) -> bool:
        """False on a contradiction."""
        if self.members.lines == 0:
            return True
        while self.head < self.domain.size:
            change = self.domain.trail[self.head]
            self.head += 1
            if change.old < NONZERO <= change.value:
                for entry in range(self.places.start[change.key >> 1], self.places.start[(change.key >> 1) + 1]):
                    if not self.clear_around(
                        self.places.index[entry], cython.cast(cython.int, self.places.value[entry])
                    ):
                        return False
        return True

    def clear_around(self, group: int, place: int) -> bool:
        bound = self.domain.bound
        for other in range(self.members.start[group], self.members.start[group + 1]):
            if abs(other - place) >= self.kinds[group]:
                for key in range(2 * self.members.index[other], 2 * self.members.index[other] + 2):
                    if bound[key ^ 1] >= NONZERO:
                        return False
                    if bound[key] < 0.0 and bound[key ^ 1] <= 0.0:
                        self.domain.push(key, 0.0, DEDUCED)
            self.domain.work += 5
        return True
