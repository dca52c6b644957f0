"""Vectors as they travel: long ones by their nonzeros."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lpcore.arrays import FloatArray, IntArray

SHORT = 500  # entries; below this, packing would cost more than it saves
BITS_FROM = 1 / 96  # of the entries; a place and a value take 96 bits


class Packed(NamedTuple):
    """Without `places`, `values` is the whole vector. `ones` has a bit for each entry, set for further ones."""

    length: int
    places: IntArray | None
    values: FloatArray
    ones: bytes = b""

    def dense(self) -> FloatArray:
        if self.places is None:
            return self.values
        whole = np.zeros(self.length)
        if self.ones:
            whole[:] = np.unpackbits(np.frombuffer(self.ones, np.uint8), count=self.length)
        whole[self.places] = self.values
        return whole


def packed(vector: FloatArray) -> Packed:
    if len(vector) > SHORT:
        is_one = vector == 1
        ones = np.packbits(is_one).tobytes() if np.count_nonzero(is_one) > BITS_FROM * len(vector) else b""
        if len(places := np.flatnonzero((vector != 0) & ~is_one if ones else vector)) < 2 / 3 * len(vector):
            return Packed(len(vector), places.astype(np.int32), vector[places], ones)
    return Packed(len(vector), None, vector)


def part_of_sign(matrix: sparse.csc_array, sign: int) -> sparse.csc_array:
    """With no explicit zeros, which an absent bound would turn into NaN. SciPy's `maximum` may keep them."""
    part = matrix.copy()
    part.data[sign * part.data < 0] = 0.0
    part.eliminate_zeros()
    return part
