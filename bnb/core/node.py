"""An open subtree, and the packed bound changes that describe it."""

from typing import NamedTuple

import numpy as np

from lpcore.arrays import BoolArray, FloatArray

BOUND_CHANGE = np.dtype([("key", "<i4"), ("value", "<f8")])
"""One packed bound change; `key` is a bound key (see `bnb.core.problem`)."""


class Node(NamedTuple):
    """`changes` are the branching decisions from the root down, packed; a worker derives the rest again.

    `basis` is the parent's, as `bnb.engine.relaxation` stores it, or empty for a cold start.
    """

    bound: float
    estimate: float
    changes: bytes
    basis: bytes


def pack_bounds(lower: FloatArray, upper: FloatArray, new_lower: BoolArray, new_upper: BoolArray) -> bytes:
    """Pack the marked lower and upper bounds."""
    raised, lowered = np.flatnonzero(new_lower), np.flatnonzero(new_upper)
    changes = np.empty(len(raised) + len(lowered), dtype=BOUND_CHANGE)
    changes["key"] = np.concatenate((2 * raised, 2 * lowered + 1))
    changes["value"] = np.concatenate((lower[raised], upper[lowered]))
    return changes.tobytes()


def tightened(lower: FloatArray, upper: FloatArray, changes: bytes) -> tuple[FloatArray, FloatArray]:
    packed, lower, upper = np.frombuffer(changes, BOUND_CHANGE), lower.copy(), upper.copy()
    lowered, raised = packed[packed["key"] % 2 == 1], packed[packed["key"] % 2 == 0]
    np.maximum.at(lower, raised["key"] // 2, raised["value"])
    np.minimum.at(upper, lowered["key"] // 2, lowered["value"])
    return lower, upper
