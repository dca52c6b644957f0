import math
import random
import struct
import tracemalloc

import pytest

from bnb.core.node import Node
from bnb.subsolvers.tree.heap import NodeHeap
from bnb.subsolvers.tree.node_queue import NodeQueue, unpack_nodes


def random_node(rng):
    path = b"".join(struct.pack("<id", depth, rng.randrange(3)) for depth in range(rng.randrange(8)))
    return Node(float(rng.randrange(50)), rng.random(), path, rng.randbytes(rng.randrange(20)))


def dive(rng, node, depth, basis_bytes=16):
    """The siblings that a dive from `node` leaves open."""
    path, left = node.changes, []
    for level in range(1, depth + 1):
        column = rng.randrange(500)
        bound = node.bound + level * rng.random()
        left.append(Node(bound, bound, path + struct.pack("<id", 2 * column, 1), rng.randbytes(basis_bytes)))
        path += struct.pack("<id", 2 * column + 1, 0)
    return left


@pytest.mark.parametrize("seed", range(5))
def test_heap_agrees_with_a_plain_list(seed):
    rng, heap, plain = random.Random(seed), NodeHeap(), []
    for _ in range(1500):
        choice = rng.random()
        if choice < 0.5 or not plain:
            nodes = [random_node(rng) for _ in range(rng.randrange(4))]
            assert heap.add(nodes, 45) == min((node.bound for node in nodes if node.bound >= 45), default=math.inf)
            plain += [node for node in nodes if node.bound < 45]
        elif choice < 0.99:
            expected = min(plain)
            assert heap.pop() == expected
            plain.remove(expected)
        else:
            level = rng.randrange(30, 50)
            assert heap.prune(level) == min((node.bound for node in plain if node.bound >= level), default=math.inf)
            plain = [node for node in plain if node.bound < level]
        assert (len(heap), heap.least_bound()) == (len(plain), min(plain).bound if plain else math.inf)
    heap.prune(-1)
    assert heap.size() == 0


def test_depth_first_takes_the_newest_and_then_the_best():
    heap = NodeHeap()
    heap.add([Node(bound, 0, b"", b"") for bound in (2, 1, 3)], math.inf)
    heap.set_depth_first(True)
    heap.add([Node(bound, 0, b"", b"") for bound in (7, 9, 8)], math.inf)
    assert [heap.pop().bound for _ in range(6)] == [8, 9, 7, 1, 2, 3]


def test_a_deep_node_costs_under_200_bytes_beside_its_basis():
    rng, heap = random.Random(0), NodeHeap()
    heap.add(dive(rng, Node(0, 0, b"", b""), 100)[-1:], math.inf)
    tracemalloc.start()
    while len(heap) < 5000:
        heap.add(dive(rng, heap.pop(), 10), math.inf)
    in_python = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert in_python < heap.size() < len(heap) * (200 + 16)


def test_spilling_loses_no_node_and_keeps_the_bound(tmp_path):
    rng, queue, plain = random.Random(1), NodeQueue(20_000, tmp_path), set()
    most_spilled = 0
    for step in range(100_000):
        if step < 400:
            nodes = dive(rng, Node(rng.random() * 50, 0, b"", b""), 6)
            queue.add(nodes)
            plain |= {node for node in nodes if node.bound < queue.level}
        if step == 300:
            queue.prune(40)
            plain = {node for node in plain if node.bound < 40}
        while queue.overflows():
            queue.spill()
        most_spilled = max(most_spilled, queue.spilled)
        assert queue.heap.size() <= 20_000
        assert queue.least_bound() == min((node.bound for node in plain), default=math.inf)
        if step == 200:
            assert {node for block in queue.packed() for node in unpack_nodes(block)} == plain
        if (node := queue.pop()) is not None:
            plain.remove(node)
        elif step >= 400:
            break
    assert most_spilled > 500
    assert not plain and not len(queue) and not queue.depth_first
    assert 40 <= queue.closed_bound < 41


def test_a_failed_spill_keeps_every_node(tmp_path):
    queue = NodeQueue(100, tmp_path / "absent")
    queue.add(dive(random.Random(0), Node(0, 0, b"", b""), 9))
    with pytest.raises(OSError):
        queue.spill()
    assert len(queue) == len(queue.heap) == 9


def test_nodes_leave_by_bound_or_by_estimate_also_after_a_depth_first_phase():
    rng, heap, plain = random.Random(2), NodeHeap(), set()
    for step in range(600):
        nodes = [Node(bound := rng.random(), bound + rng.random(), b"", b"") for _ in range(3)]
        heap.add(nodes, math.inf)
        plain.update(nodes)
        if step % 100 == 50:
            heap.set_depth_first(True)
            heap.set_depth_first(False)
        for by_estimate in (False, True):
            plain.remove(best := min(plain, key=lambda node: node[by_estimate]))
            assert heap.pop(by_estimate) == best
