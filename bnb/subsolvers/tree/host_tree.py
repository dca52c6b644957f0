# cython: boundscheck=True, wraparound=True, cdivision=False
"""The part of the tree that one host searches. It records each change for the top driver, from which it borrows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from bnb.core.node import Node
from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.stores.shared import Stores
from bnb.subsolvers.tree.bundle import bundled
from bnb.subsolvers.tree.holding import Account, Journal
from bnb.subsolvers.tree.worker import NodeCertificate, TreeOutcome, TreeTask

if TYPE_CHECKING:
    from bnb.subsolvers.tree.state import Tree
else:
    from cython.cimports.bnb.subsolvers.tree.state import Tree


class Exhibit(NamedTuple):
    """A certificate that the host has accepted at this prune `level`, for the top driver to check again."""

    node: Node
    certificate: NodeCertificate
    level: float


class HostTree(Tree):
    """`parcel` holds the nodes that go back with the next account.

    The best nodes never wait in the queue, since the next task takes them. So while the tree `skims`, the best node of
    an outcome goes straight into the parcel.
    """

    def __init__(self, instance: Instance, stores: Stores, options: Options) -> None:
        super().__init__(instance, stores, options)
        self.journal = Journal()
        self.skims = False
        self.parcel: list[Node] = []
        self.exhibit: Exhibit | None = None

    def borrow(self, nodes: list[Node]) -> None:
        self.journal.note_loan(len(nodes))
        self.queue.add(nodes)

    def set_aside(self, give: int, keep: int) -> None:
        """Share the best queued nodes between the parcel and the queue in this ratio, so that both get equally good."""
        best = self.queue.pop_many(give + keep)
        giving = len(best) * give // (give + keep)
        chosen = {(2 * k + 1) * len(best) // (2 * giving) for k in range(giving)}
        self.parcel += [node for place, node in enumerate(best) if place in chosen]
        self.queue.add([node for place, node in enumerate(best) if place not in chosen])

    def account(self, taken: int, page_is_due: bool) -> Account:
        returned, self.parcel, self.skims = self.parcel, [], False
        self.journal.replace(returned, ())
        count = len(self.queue) + len(self.nodes_in_flight())
        page = self.journal.turn_page(count, self._all_nodes) if page_is_due or returned or not count else None
        return Account(page, taken, bundled(returned), count, self.frontier, self.pruned_bound, self.abandoned_bound)

    def absorb(self, task: TreeTask, outcome: TreeOutcome) -> bool:
        accepted, certificate = Tree.absorb(self, task, outcome), outcome.certificate
        if accepted and certificate is not None and certificate.multipliers is not None:
            self.exhibit = Exhibit(task.node._replace(basis=b""), certificate, self.queue.level)
        return accepted

    def _replace(self, task: TreeTask, opened: list[Node], paused: bool) -> None:
        self.journal.replace(task.nodes, opened)
        if self.skims and not paused and len(opened) > 1 and (best := min(opened)).bound < self.queue.least_bound():
            opened.remove(best)
            self.parcel.append(best)
        Tree._replace(self, task, opened, paused)

    def _look_ahead(self) -> None:
        """Only the top driver sees the whole tree."""

    def _all_nodes(self) -> Iterator[list[Node]]:
        yield self.nodes_in_flight()
        yield from self.queue.batches()
