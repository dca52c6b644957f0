"""News for the stores, or from them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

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


@dataclass(eq=False, slots=True)
class Delta:
    """All of it is in the columns of one `epoch`, and true of every solution worth less than `cutoff`.

    `bounds` are packed bound changes, and each of `conflicts` packed changes that cannot all hold. `pseudocosts` are
    additions on their way to the stores, and totals on their way from them. A finder has pruned by its `solutions`.
    """

    epoch: int = 0
    cutoff: float = math.inf
    solutions: list[Packed] = field(default_factory=list)
    bounds: bytes = b""
    rows: Rows | None = None
    conflicts: tuple[bytes, ...] = ()
    pseudocosts: Observations | None = None
    spot: Spot | None = None

    def extend(self, later: "Delta") -> None:
        self.cutoff = min(self.cutoff, later.cutoff)
        self.solutions += later.solutions
        self.bounds += later.bounds
        self.conflicts += later.conflicts
        self.spot = later.spot or self.spot
        if later.rows is not None:
            self.rows = later.rows if self.rows is None else Rows.stacked([self.rows, later.rows])
        if later.pseudocosts is not None:
            earlier = self.pseudocosts
            self.pseudocosts = later.pseudocosts if earlier is None else np.concatenate((earlier, later.pseudocosts))
