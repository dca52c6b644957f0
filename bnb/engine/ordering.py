"""Symmetry in the tree: lexicographic reduction in the order of branching (van Doornmalen and Hojny).

Read the columns that a node's path has branched on as a word. Of the symmetric copies of a solution, one has at every
node on its way a word no smaller than that of any other copy. So for each symmetry, the word and its image are compared
up to their first place that is not known to be equal, where the image may not be greater. Under all of a group, this
finds every orbital and orbitopal fixing. What it finds holds only below the node, and so has no reason in conflicts.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.records import DEDUCED

from bnb.core.problem import Symmetries

if TYPE_CHECKING:
    from bnb.engine.path import Path
    from bnb.engine.propagation.propagator import Propagator, unpack_change
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.path import Path
    from cython.cimports.bnb.engine.propagation.propagator import Propagator, unpack_change
    from cython.cimports.lpcore.memory import Arena


class Ordering:
    """`images` has a line for each column that moves, at its `slot`; `word` lists those of the path."""

    def __init__(self, symmetries: Symmetries, propagator: Propagator, path: Path) -> None:
        self.arena, self.propagator, self.path = Arena(), propagator, path
        slots = np.full(self.propagator.domain.columns, -1)
        slots[symmetries.columns] = np.arange(len(symmetries.columns))
        self.count, self.slot = len(symmetries.images), self.arena.copy_ints(slots)
        self.images = self.arena.copy_ints(symmetries.images.T.ravel())
        self.word, self.capacity, self.tightenings = self.arena.ints(0), 0, 0

    def enforce(self) -> bool:
        """Tighten, without propagating. Return whether a bound has changed or the node is empty."""
        size, length = self.propagator.domain.size, self.read_path()
        for symmetry in range(self.count if length > 0 else 0):
            if self.propagator.consistent:
                self.compare(symmetry, length)
        self.tightenings += self.propagator.domain.size - size
        return self.propagator.domain.size > size or not self.propagator.consistent

    def read_path(self) -> int:
        if self.path.length > self.capacity:
            self.capacity = 2 * self.path.length
            self.word = self.arena.resize_ints(self.word, self.capacity)
        key, length = cython.declare(cython.int), 0
        for place in range(self.path.length):
            unpack_change(self.path.change(place), cython.address(key))
            if self.slot[key >> 1] >= 0:
                self.word[length] = key >> 1
                length += 1
        return length

    def compare(self, symmetry: int, length: int) -> None:
        bound, word, slot, images = self.propagator.domain.bound, self.word, self.slot, self.images + symmetry
        count, place = self.count, 0
        while place < length:
            column = word[place]
            image = images[slot[column] * count]
            place += 1
            if image != column:
                if bound[2 * image] > bound[2 * column] or bound[2 * column + 1] > bound[2 * image + 1]:
                    self.propagator.tighten(2 * column, bound[2 * image], DEDUCED)
                    self.propagator.tighten(2 * image + 1, bound[2 * column + 1], DEDUCED)
                if bound[2 * image] + bound[2 * column + 1] != 0.0:
                    break
        self.propagator.domain.work += 5 * place
