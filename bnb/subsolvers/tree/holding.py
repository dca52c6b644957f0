"""The open nodes that a host holds, as its own driver records them and as the top driver knows them.

A `Page` in a host's report has the nodes that it has closed and opened since the last. A node that was opened
and closed in between never leaves the host. The top driver keeps the pages unread, so that a report costs it the same
however many nodes it names. It reads them only for a checkpoint, or when the host is gone.

A node is named by its path, which also names the part of the tree that it covers. So the pages up to any report cover
all that the host had not searched when it made that report. They also cover what it has left since, so a report needs
no page unless it gives nodes back, which would else be covered twice.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from bnb.core.node import Node
from bnb.subsolvers.tree.bundle import bundled, unbundled
from bnb.subsolvers.tree.changes import NodeChanges

# The record begins anew once it names this many times the nodes that are held, and so many more.
STALE_FACTOR, STALE_NODES = 3, 20_000


class Page(NamedTuple):
    """Bundles of nodes. A page that `is_whole` lists all that is held, and replaces the pages before it."""

    closed: bytes
    opened: tuple[bytes, ...]
    is_whole: bool = False


@dataclass(frozen=True)
class Account:
    """After the `page`, if there is one, the host holds `count` nodes, whose least bound is `least`.

    It has taken the loans up to number `taken`, and gives back the bundle `returned`. `closed_bound` and
    `abandoned_bound` are as in the outcome of a task.
    """

    page: Page | None
    taken: int
    returned: bytes
    count: int
    least: float
    closed_bound: float
    abandoned_bound: float


class Journal:
    """The host's side."""

    def __init__(self) -> None:
        self._changes = NodeChanges()
        self._recorded = 0  # since the last whole page

    def note_loan(self, count: int) -> None:
        self._recorded += count

    def replace(self, old: Iterable[Node], new: Iterable[Node]) -> None:
        self._changes.replace(old, new)

    def turn_page(self, held: int, all_nodes: Callable[[], Iterable[list[Node]]]) -> Page:
        opened, closed, self._changes = self._changes.opened, self._changes.closed, NodeChanges()
        named = len(opened) + len(closed)
        if not held or self._recorded + named > STALE_FACTOR * held + STALE_NODES:
            self._recorded = held
            return Page(b"", tuple(map(bundled, all_nodes())), is_whole=True)
        self._recorded += named
        return Page(bundled(closed.values(), False), (bundled(opened.values()),))


class Loan(NamedTuple):
    number: int
    bundle: bytes
    size: int
    least: float


class Holding:
    """The top driver's side. Nodes that are still on their way to the host count as held."""

    def __init__(self) -> None:
        self._pages: list[Page] = []
        self._loans: deque[Loan] = deque()
        self._count, self._least = 0, math.inf

    def __len__(self) -> int:
        return self._count + self.under_way

    @property
    def under_way(self) -> int:
        return sum(loan.size for loan in self._loans) if self._loans else 0

    def least_bound(self) -> float:
        return min((self._least, *(loan.least for loan in self._loans)))

    def lend(self, number: int, nodes: list[Node]) -> bytes:
        self._loans.append(Loan(number, bundle := bundled(nodes), len(nodes), min(node.bound for node in nodes)))
        return bundle

    def update(self, account: Account) -> None:
        """Accounts must come in order, each once."""
        while self._loans and self._loans[0].number <= account.taken:
            self._pages.append(Page(b"", (self._loans.popleft().bundle,)))
        if (page := account.page) is not None:
            if page.is_whole:
                self._pages.clear()
            self._pages.append(page)
        self._count, self._least = account.count, account.least

    def nodes(self) -> list[Node]:
        """Some may have been pruned since; the pages do not tell of that.

        Others may have been searched in part since the last page. What is left of them has the host's least bound.
        """
        held: dict[bytes, Node] = {}
        for page in (*self._pages, Page(b"", tuple(loan.bundle for loan in self._loans))):
            for node in unbundled(page.closed):
                held.pop(node.changes, None)
            for bundle in page.opened:
                held.update((node.changes, node) for node in unbundled(bundle))
        least = self.least_bound()
        return [node._replace(bound=least) if node.bound < least else node for node in held.values()]
