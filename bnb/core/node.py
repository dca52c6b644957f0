"""An open subtree, and the packed bound changes that describe it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lpcore.arrays import BoolArray, FloatArray

BOUND_CHANGE = np.dtype([("key", "<i4"), ("value", "<f8")])
"""One packed bound change; `key` is a bound key (see `bnb.core.problem`)."""
LONG = 1024  # bytes


class Node(NamedTuple):
    """`changes` are the branching decisions from the root down, packed; a worker derives the rest again.

    `basis` is the parent's, as `bnb.engine.relaxation` stores it, or empty for a cold start.
    """

    bound: float
    estimate: float
    changes: bytes
    basis: bytes


def abridged(nodes: list[Node]) -> tuple[list[Node], dict[int, tuple[int, int]]]:
    """The nodes, without what a long path or basis shares with the one before; and the bytes left out, by position."""
    shorter, omitted = list(nodes), {}
    for place, (before, node) in enumerate(pairwise(nodes), 1):
        if len(node.changes) > LONG or len(node.basis) > LONG:
            path, basis = omitted[place] = _shared(node.changes, before.changes), _shared(node.basis, before.basis)
            shorter[place] = node._replace(changes=node.changes[path:], basis=node.basis[basis:])
    return shorter, omitted


def unabridged(nodes: list[Node], omitted: dict[int, tuple[int, int]]) -> list[Node]:
    for place, (path, basis) in omitted.items():
        before, node = nodes[place - 1 : place + 1]
        nodes[place] = node._replace(
            changes=before.changes[:path] + node.changes, basis=before.basis[:basis] + node.basis
        )
    return nodes


def _shared(first: bytes, second: bytes) -> int:
    length = min(len(first), len(second))
    differs = np.frombuffer(first, np.uint8, length) != np.frombuffer(second, np.uint8, length)
    return int(differs.argmax()) if differs.any() else length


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
