"""News for the stores, or from them."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnb.core.node import Node
from bnb.core.rows import Rows
from bnb.core.vectors import Packed

PSEUDOCOST = np.dtype([("place", "<i4"), ("count", "<f4"), ("gain", "<f8")])
"""The observations of one branch; `place` is its column, plus the number of columns if it goes up."""

Observations = NDArray[np.void]


class Spot(NamedTuple):
    """A node whose LP point is worth searching around, after this much `work`. A `ripe` root has no more to add."""

    node: Node
    work: int
    ripe: bool = False


class NearMiss(NamedTuple):
    """A point with whole integer columns, and how many rows it breaks."""

    x: Packed
    broken: int


@dataclass(eq=False, slots=True)
class Delta:
    """All of it is in the columns of one `epoch`, and true of every solution worth less than `cutoff`.

    `bounds` are packed bound changes, and each of `conflicts` packed changes that cannot all hold. `pseudocosts` are
    additions on their way to the stores, and totals on their way from them. A finder has pruned by its `solutions`.
    `bound` is one on the objective, and if the problem is `exhausted`, no such solution exists.

    `spot`, `point` (of the relaxation) and `near_miss` are hints. They go to the stores, and from there only into
    tasks.
    """

    epoch: int = 0
    cutoff: float = math.inf
    solutions: list[Packed] = field(default_factory=list)
    bounds: bytes = b""
    rows: Rows | None = None
    conflicts: tuple[bytes, ...] = ()
    pseudocosts: Observations | None = None
    bound: float = -math.inf
    exhausted: bool = False
    spot: Spot | None = None
    point: Packed | None = None
    near_miss: NearMiss | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """One goes each way for every task, and the default pickle of its fields takes several times as long."""
        return delta_from, self.flat()

    def flat(self) -> tuple[Any, ...]:
        observed = None if self.pseudocosts is None else self.pseudocosts.tobytes()
        before = self.epoch, self.cutoff, self.solutions, self.bounds, self.rows, self.conflicts
        return before, observed, (self.bound, self.exhausted, self.spot, self.point, self.near_miss)

    def extend(self, later: "Delta") -> None:
        self.cutoff = min(self.cutoff, later.cutoff)
        self.solutions += later.solutions
        self.bounds += later.bounds
        self.conflicts += later.conflicts
        self.bound, self.exhausted = max(self.bound, later.bound), self.exhausted or later.exhausted
        self.spot, self.point = later.spot or self.spot, later.point or self.point
        self.near_miss = later.near_miss or self.near_miss
        if later.rows is not None:
            self.rows = later.rows if self.rows is None else Rows.stacked([self.rows, later.rows])
        if later.pseudocosts is not None:
            earlier = self.pseudocosts
            self.pseudocosts = later.pseudocosts if earlier is None else np.concatenate((earlier, later.pseudocosts))


def delta_from(before: tuple[Any, ...], observed: bytes | None, after: tuple[Any, ...]) -> Delta:
    values: tuple[Any, ...] = (*before, None if observed is None else np.frombuffer(observed, PSEUDOCOST), *after)
    return Delta(*values)
