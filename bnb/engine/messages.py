"""What travels between the driver and a worker.

Every objective value here is in the terms of `Instance.problem`: minimised, with its offset.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from lpcore.arrays import BoolArray, FloatArray

BOUND_CHANGE = np.dtype([("key", "<i4"), ("value", "<f8")])
"""One packed bound change; `key` is a bound key (see `bnb.core.problem`)."""


def pack_bounds(lower: FloatArray, upper: FloatArray, new_lower: BoolArray, new_upper: BoolArray) -> bytes:
    """Pack the marked lower and upper bounds."""
    raised, lowered = np.flatnonzero(new_lower), np.flatnonzero(new_upper)
    changes = np.empty(len(raised) + len(lowered), dtype=BOUND_CHANGE)
    changes["key"] = np.concatenate((2 * raised, 2 * lowered + 1))
    changes["value"] = np.concatenate((lower[raised], upper[lowered]))
    return changes.tobytes()


@dataclass(frozen=True, eq=False)
class Instance:
    """What each worker gets once: the presolved problem, whose rows from `model_rows` on are root cuts.

    `known` is the optimum that the debugging aid follows, in the problem's columns.
    """

    problem: Problem
    model_rows: int
    known: FloatArray | None = None


class Node(NamedTuple):
    """An open subtree.

    `changes` are its branching decisions from the root down, packed as `BOUND_CHANGE`; a worker derives the rest
    again. `basis` is the parent's, at two bits for each column and row, or empty for a cold start. Its spare
    code marks columns fixed at their lower bounds.
    """

    bound: float
    estimate: float
    changes: bytes
    basis: bytes


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What the search has learnt for the whole tree. A part that is None or empty brings no news.

    `pseudocosts` has shape (4, columns): summed gains down and up, then counts down and up. A task carries the
    totals, and an outcome what the task added to them. `bounds` are packed bound changes, and each of `conflicts`
    packed changes that cannot all hold; both are true of every solution better than the cutoff.
    """

    pseudocosts: FloatArray | None = None
    incumbent: FloatArray | None = None
    bounds: bytes = b""
    conflicts: tuple[bytes, ...] = ()


@dataclass(frozen=True, eq=False)
class Task:
    """Search below `node` for solutions worth less than `incumbent_value`.

    The worker stops at the first leaf after `work_budget` is spent, and at once after `node_budget` nodes.
    A `fresh` task makes it forget all earlier ones, so that the outcome depends on the task alone.
    """

    id: int
    node: Node
    incumbent_value: float
    work_budget: int
    node_budget: int
    knowledge: Knowledge = field(default_factory=Knowledge)
    fresh: bool = False


@dataclass(frozen=True, eq=False)
class NodeCertificate:
    """The proof of the task's node LP, over the node's bounds further tightened by the packed `deductions`.

    With kind `dual`, the row `multipliers` prove `bound`; with `farkas`, that the LP is infeasible. With
    `propagation`, the bounds alone left no solution better than the cutoff and no LP was solved.
    """

    kind: Literal["dual", "farkas", "propagation"]
    multipliers: FloatArray
    deductions: bytes
    bound: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of a task.

    `certificate` is None if the node LP was not finished; then `open_nodes` cover the whole node. No solution in
    the closed part of the subtree is worth less than both `closed_bound` and the best of those known or returned.
    `abandoned_bound` is the least bound of any node given up for numerical trouble, or infinity.
    """

    task_id: int
    open_nodes: list[Node]
    solutions: list[FloatArray]
    certificate: NodeCertificate | None
    closed_bound: float
    abandoned_bound: float
    nodes: int
    iterations: int
    work: int
    knowledge: Knowledge = field(default_factory=Knowledge)
    statistics: Statistics = field(default_factory=Statistics)
