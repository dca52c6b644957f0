"""What travels between the driver and a worker in proof mode, beyond an ordinary search's messages."""

from dataclasses import dataclass

from gmpy2 import mpq

from bnb.core.problem import Instance
from bnb.subsolvers.proof.points import Point
from bnb.subsolvers.proof.system import System
from bnb.subsolvers.tree.worker import TreeOutcome


@dataclass(frozen=True, eq=False, kw_only=True)
class ProofInstance(Instance):
    """`base` is the first reference after the root's steps."""

    system: System
    base: int


@dataclass(eq=False, kw_only=True)
class ProofOutcome(TreeOutcome):
    """`fragment` proves the goal at the task's node, with a hole for each open node; it is empty if nothing was done.

    `least` is the least exact bound of its leaves, and `point` an exact solution better than the task's incumbent.
    """

    fragment: bytes
    least: mpq | None
    point: Point | None
