"""The net change of a set of nodes. A host's driver notes every node of every task here, so this is compiled."""

from __future__ import annotations

from collections.abc import Iterable

from cython.cimports.bnb.subsolvers.tree.node_fields import fields_of

from bnb.core.node import Node


class NodeChanges:
    """`opened` and `closed` have the nodes by their paths. One that came and went again is in neither."""

    def __init__(self) -> None:
        self.opened: dict[bytes, Node] = {}
        self.closed: dict[bytes, Node] = {}

    def replace(self, old: Iterable[Node], new: Iterable[Node]) -> None:
        for node in old:
            path = fields_of(node)[2]
            if self.opened.pop(path, None) is None:
                self.closed[path] = node
        for node in new:
            path = fields_of(node)[2]
            before = self.closed.get(path)
            if before is not None and before == node:  # most spare nodes of a task come back untouched
                del self.closed[path]
            else:
                self.opened[path] = node
