# cython: boundscheck=True, wraparound=True, cdivision=False
"""The open nodes, within an allowance of memory.

Past the allowance, the half with the worst bounds goes to a temporary file in blocks, and the search turns
depth-first, which adds next to nothing. Blocks come back when they hold the least bound and there is room.
"""

from __future__ import annotations

import math
import struct
import tempfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np

from bnb.core.node import Node
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.subsolvers.tree.heap import NodeHeap
else:
    from cython.cimports.bnb.subsolvers.tree.heap import NodeHeap

HEADER = struct.Struct("<ddII")  # bound, estimate, and the lengths of the changes and the basis
BLOCK_BYTES = 2**20


def pack_nodes(nodes: list[Node]) -> bytes:
    records = [HEADER.pack(bound, guess, len(path), len(basis)) + path + basis for bound, guess, path, basis in nodes]
    return zlib.compress(b"".join(records), 1)


def unpack_nodes(block: bytes) -> list[Node]:
    records, nodes, at = zlib.decompress(block), [], 0
    while at < len(records):
        bound, estimate, path_length, basis_length = HEADER.unpack_from(records, at)
        path_start = at + HEADER.size
        basis_start = path_start + path_length
        at = basis_start + basis_length
        nodes.append(Node(bound, estimate, records[path_start:basis_start], records[basis_start:at]))
    return nodes


class Block(NamedTuple):
    bound: float
    offset: int
    length: int
    nodes: int


class NodeQueue:
    """Holds the nodes whose bound is below `level`; `closed_bound` is the least bound of those it has dropped."""

    def __init__(self, allowance: float = math.inf, spill_dir: Path | None = None) -> None:
        self.allowance = allowance
        self.level = math.inf
        self.closed_bound = math.inf
        self.depth_first = False
        self.spilled = 0
        self.heap = NodeHeap()
        self._spill_dir = spill_dir
        self._file: IO[bytes] | None = None
        self._blocks: list[Block] = []  # the least bound last

    def __len__(self) -> int:
        return len(self.heap) + self.spilled

    def least_bound(self) -> float:
        return min(self.heap.least_bound(), self._blocks[-1].bound) if self._blocks else self.heap.least_bound()

    def add(self, nodes: list[Node]) -> None:
        self.closed_bound = min(self.closed_bound, self.heap.add(nodes, self.level))

    def pop(self, by_estimate: bool = False) -> Node | None:
        if self.depth_first:
            self._reload()
        return self.heap.pop(by_estimate) if len(self.heap) else None

    def pop_many(self, most: int) -> list[Node]:
        return list(islice(iter(self.pop, None), most)) if self.depth_first else self.heap.pop_many(most)

    def best_bounds(self, most: int) -> FloatArray:
        """About the least bounds of the nodes in memory, in rising order."""
        return np.sort(self.heap.leading_bounds(2 * most))[:most]

    def prune(self, level: float) -> None:
        self.level = level
        dropped = [block for block in self._blocks if block.bound >= level]
        self.closed_bound = min(self.closed_bound, self.heap.prune(level), *(block.bound for block in dropped))
        self.spilled -= sum(block.nodes for block in dropped)
        del self._blocks[: len(dropped)]

    def overflows(self) -> bool:
        return self.heap.size() > self.allowance and len(self.heap) > 1

    def spill(self) -> None:
        """Move the worse half to disk. If that raises OSError, the queue is as it was."""
        if self._file is None:
            self._file = tempfile.TemporaryFile(prefix="bnb-nodes-", dir=self._spill_dir)  # noqa: SIM115
        bounds = self.heap.bounds()
        slots = np.argsort(bounds, kind="stable")[len(bounds) // 2 :]
        blocks, step = [], self._nodes_per_block()
        for first in range(0, len(slots), step):
            nodes = self.heap.peek(slots[first : first + step].tolist())
            offset = self._file.seek(0, 2)
            blocks.append(Block(nodes[0].bound, offset, self._file.write(pack_nodes(nodes)), len(nodes)))
        self._file.flush()
        self.heap.drop(np.sort(slots)[::-1])
        self._blocks = sorted(self._blocks + blocks, reverse=True)
        self.spilled += len(slots)
        self.depth_first = True
        self.heap.set_depth_first(True)

    def packed(self) -> Iterator[bytes]:
        """All nodes, in blocks for `unpack_nodes`."""
        yield from map(pack_nodes, self._in_memory())
        yield from map(self._read, self._blocks)

    def batches(self) -> Iterator[list[Node]]:
        """All nodes, a few at a time."""
        yield from self._in_memory()
        yield from (unpack_nodes(self._read(block)) for block in self._blocks)

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            try:  # noqa: SIM105
                file.close()
            except OSError:  # the disk filled up, and what is left to flush is of no use
                pass

    def _in_memory(self) -> Iterator[list[Node]]:
        count, step = len(self.heap), self._nodes_per_block()
        return (self.heap.peek(range(first, min(first + step, count))) for first in range(0, count, step))

    def _nodes_per_block(self) -> int:
        each = self.heap.size() / max(1, len(self.heap))
        return max(1, int(min(BLOCK_BYTES, self.allowance / 8) / max(1.0, each)))

    def _read(self, block: Block) -> bytes:
        assert self._file is not None
        self._file.seek(block.offset)
        return self._file.read(block.length)

    def _reload(self) -> None:
        heap, blocks = self.heap, self._blocks
        while blocks and (
            not len(heap) or (blocks[-1].bound < heap.least_bound() and heap.size() < 0.75 * self.allowance)
        ):
            self.add(unpack_nodes(self._read(blocks[-1])))
            self.spilled -= blocks.pop().nodes
            heap.set_depth_first(True)  # or the block would count as part of the current dive
        if not blocks and heap.size() < self.allowance / 2:
            self.close()
            self.depth_first = False
            heap.set_depth_first(False)
