"""What the root takes and gives."""

import math
from dataclasses import dataclass, field
from typing import Literal, Protocol

from bnb.engine.messages import Instance, Knowledge, Node
from bnb.plugins.presolve import Postsolve
from lpcore.arrays import FloatArray

RootStatus = Literal["open", "closed", "unbounded", "stopped", "trouble"]


class IncumbentStore(Protocol):
    """The best solution, in the columns of the problem that the root was given. It may improve at any clock poll."""

    value: float
    x: FloatArray | None

    def offer(self, x: FloatArray) -> bool: ...


@dataclass(frozen=True, eq=False)
class Root:
    """`open`: a tree remains, and the fields from `instance` on describe it. `closed`: nothing beats the incumbent,
    if there is one. `unbounded`: the relaxation is, or else the problem is infeasible. `stopped`: by the clock.

    `closed_bound` bounds the solutions that fixing against the cutoff has removed.
    """

    status: RootStatus
    bound: float
    nodes: int = 0
    iterations: int = 0
    instance: Instance | None = None
    postsolve: Postsolve | None = None
    node: Node | None = None
    knowledge: Knowledge = field(default_factory=Knowledge)
    closed_bound: float = math.inf
