"""A worker's side of the tree: search below the task's nodes, and answer with what is open and a certificate.

Most open nodes head tiny subtrees, and a task for each would cost more in messages than in search. So a task also
carries spare nodes. The worker goes on to them while its budget lasts, and returns those that it did not reach.

A long task is searched in slices, each below the best node that the task then has. That keeps the order of nodes close
to a single worker's, and what comes back is a frontier of subtrees of like size, which are easy to bundle again.
"""

import dataclasses
import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from bnb.core.gap import round_bound
from bnb.core.node import Node
from bnb.core.statistics import statistics_from
from bnb.core.vectors import Packed, packed
from bnb.engine.debugging import check_task
from bnb.stores.delta import delta_from
from bnb.subsolvers.base import Outcome, Runner, Task, Workshop
from bnb.subsolvers.node_worker import NodeWorker
from bnb.subsolvers.tree.bundle import bundled, unbundled
from lpcore.arrays import FloatArray
from lpcore.simplex.solver import Ending

UNLIMITED_NODES = 2**31 - 1


class NodeCertificate(NamedTuple):
    """The proof of a node's LP, over the node's bounds further tightened by the packed `deductions`.

    With kind `dual`, the row `multipliers` prove `bound`; with `farkas`, that the LP is infeasible. The last of them
    belong to the rows with the ids `added`. With `propagation`, the bounds alone closed the node.
    """

    kind: Literal["dual", "farkas", "propagation"]
    multipliers: Packed | None = None
    deductions: bytes = b""
    bound: float = math.inf
    added: tuple[int, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _certificate_from, self.flat()

    def flat(self) -> tuple[Any, ...]:
        """Bytes travel faster than a short array."""
        if self.multipliers is None or self.multipliers.places is not None:
            return tuple(self)
        return self.kind, self.multipliers.values.tobytes(), *self[2:]


def _certificate_from(kind: Literal["dual", "farkas"], multipliers: Any, *rest: Any) -> NodeCertificate:
    if isinstance(multipliers, bytes):
        multipliers = Packed(len(values := np.frombuffer(bytearray(multipliers))), None, values)
    return NodeCertificate(kind, multipliers, *rest)


def _values(message: Any, **flattened: Any) -> tuple[Any, ...]:
    """Plain values in the order of the fields: each key or class in a pickle costs as much as many values."""
    return tuple(map((vars(message) | flattened).__getitem__, _names(message.__class__)))


def _fields(message: Any, values: tuple[Any, ...]) -> dict[str, Any]:
    (fields := vars(message)).update(zip(_names(message.__class__), values, strict=True))
    return fields


@cache
def _names(kind: Any) -> tuple[str, ...]:
    return tuple(each.name for each in dataclasses.fields(kind))


@dataclass(eq=False)
class TreeOutcome(Outcome):
    """`certificate` is that of the task's first node, or None if its LP was not finished.

    No solution in the closed part is worth less than both `closed_bound` and the best of those known or returned.
    `abandoned_bound` is the least bound of any node given up for numerical trouble. After a `paused` dive, the last
    open node is where it goes on.
    """

    open_nodes: list[Node] = field(default_factory=list)
    certificate: NodeCertificate | None = None
    closed_bound: float = math.inf
    abandoned_bound: float = math.inf
    paused: bool = False

    def __getstate__(self) -> tuple[Any, ...]:
        parts = {"news": self.news.flat(), "statistics": self.statistics.flat(), "open_nodes": bundled(self.open_nodes)}
        return _values(self, **parts, certificate=self.certificate and self.certificate.flat())

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        fields = _fields(self, state)
        self.news, self.statistics = delta_from(*fields["news"]), statistics_from(fields["statistics"])
        self.open_nodes = unbundled(fields["open_nodes"])
        self.certificate = fields["certificate"] and _certificate_from(*fields["certificate"])

    def extend(self, later: "TreeOutcome") -> None:
        """Add the outcome of a search of this one's open nodes."""
        self.news.extend(later.news)
        self.statistics.merge(later.statistics)
        self.work, self.nodes = self.work + later.work, self.nodes + later.nodes
        self.iterations += later.iterations
        self.open_nodes, self.paused = later.open_nodes, later.paused
        self.closed_bound = min(self.closed_bound, later.closed_bound)
        self.abandoned_bound = min(self.abandoned_bound, later.abandoned_bound)


class TreeRunner(Runner):
    account = "tree"

    def __init__(self, workshop: Workshop) -> None:
        self.worker = workshop.tool(NodeWorker)
        self.lp = self.worker.lp
        self._splitting = False

    def tighten_cutoff(self, incumbent_value: float) -> None:
        self.lp.solutions.tighten(incumbent_value)

    def request_split(self) -> None:
        self._splitting = self.worker.subtree.split_requested = True

    def take_solutions(self) -> list[FloatArray]:
        return [] if self.lp.solutions.is_tentative else self.lp.solutions.take()

    def run(self, task: "TreeTask") -> TreeOutcome:
        worker, solutions, outcome = self.worker, self.lp.solutions, TreeOutcome(task.id)
        self._splitting = False
        worker.begin(task, outcome)
        portion = min(task.work_budget, task.slice_work or task.work_budget)
        limit = worker.context.work + task.work_budget
        opened = self._search(task, task.node, portion, outcome)
        # The node to go on with stands last, here and for the driver. A subtree lists its own from the deepest up.
        left = [*reversed(task.spares), *reversed(opened)]
        while left and (work := limit - worker.context.work) > 0 and outcome.nodes < task.node_budget:
            awaits_judgement = solutions.is_tentative and solutions.found
            if self._splitting or outcome.paused or awaits_judgement or self.lp.clock.expired():
                break
            if opened:
                left.sort(reverse=True)
            worker.return_to_root(outcome)
            opened = self._search(task, left.pop(), min(work, portion), outcome)
            left += reversed(opened)
        worker.finish(outcome)
        outcome.open_nodes, outcome.closed_bound = left, round_bound(solutions.cutoff, self.lp.problem)
        outcome.statistics.add("search.work", found=outcome.work)
        return outcome

    def _search(self, task: "TreeTask", node: Node, work: int, outcome: TreeOutcome) -> list[Node]:
        worker, subtree, is_first = self.worker, self.worker.subtree, outcome.nodes == 0
        ending = subtree.enter(node)
        if is_first and not worker.toolkit.profile.nested:
            outcome.certificate = self._certificate(ending)
        if ending == Ending.OPTIMAL:
            if not node.changes:
                worker.keep_root_duals()
            if is_first and self.lp.solutions.is_tentative:  # for the callbacks that want fractional points
                outcome.news.point = packed(self.lp.point())
            # After a fresh start the heuristics do not know what they have cost, and would run at every node.
            if (is_first or not task.fresh) and not task.widens:
                worker.heuristics.run_in_tree(outcome.statistics, task.turn if task.fresh else None)
            if task.may_cut and not task.fresh and self.lp.simplex.status == Ending.OPTIMAL:
                worker.cut(outcome)
        opened = subtree.explore(work, 1 if task.widens else task.node_budget - outcome.nodes)
        subtree.report(outcome.statistics)
        if worker.instance.known is not None:
            check_task(self.lp, worker.instance.known, node, opened)
        outcome.nodes, outcome.paused = outcome.nodes + subtree.nodes, subtree.paused
        outcome.abandoned_bound = min(outcome.abandoned_bound, subtree.abandoned_bound)
        return opened

    def _certificate(self, ending: int | None) -> NodeCertificate | None:
        lp, simplex = self.lp, self.lp.simplex
        if ending is None:
            return NodeCertificate("propagation")
        added = tuple(lp.relaxation.row_ids.tolist())
        if ending == Ending.INFEASIBLE:
            return NodeCertificate("farkas", packed(simplex.farkas()), lp.bounds_in_proof(), math.inf, added)
        if ending in (Ending.OPTIMAL, Ending.CUTOFF):
            return NodeCertificate("dual", packed(simplex.row_duals()), lp.bounds_in_proof(), simplex.objective, added)
        return None


@dataclass(eq=False, kw_only=True)
class TreeTask(Task):
    """The worker stops at the first leaf after `work_budget` is spent, and at once after `node_budget` nodes.

    `turn` counts the tree's tasks before this one. One that `widens` makes no dives and runs no heuristics: each
    slice is a single node.
    """

    runner: ClassVar[type[Runner]] = TreeRunner
    reader = "nodes"
    divisible = True

    node: Node
    node_budget: int = UNLIMITED_NODES
    spares: tuple[Node, ...] = ()
    slice_work: int | None = None
    turn: int = 0
    may_cut: bool = False
    widens: bool = False

    def __getstate__(self) -> tuple[Any, ...]:
        return _values(self, news=self.news.flat(), node=None, spares=bundled(self.nodes))

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        fields = _fields(self, state)
        node, *spares = unbundled(fields["spares"])
        fields.update(news=delta_from(*fields["news"]), node=node, spares=tuple(spares))

    @property
    def key(self) -> bytes:
        return self.node.changes

    @property
    def nodes(self) -> list[Node]:
        return [self.node, *self.spares]
