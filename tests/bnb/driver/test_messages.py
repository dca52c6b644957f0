"""What is packed for the journey arrives unchanged, and is small."""

import pickle

import numpy as np
import pytest

from bnb.core.node import Node
from bnb.core.vectors import packed
from bnb.subsolvers.tree.worker import TreeOutcome


@pytest.mark.parametrize(("ones", "others", "most_bytes"), [(0, 0.01, 2000), (0.5, 0.01, 3500), (0.1, 0.9, 81_000)])
def test_a_vector(ones, others, most_bytes):
    rng = np.random.default_rng(0)
    vector = np.where(rng.random(9999) < others, rng.normal(size=9999), rng.random(9999) < ones)
    sent = pickle.dumps(packed(vector))
    assert len(sent) < most_bytes and np.array_equal(pickle.loads(sent).dense(), vector)


def test_the_open_nodes_of_a_deep_dive():
    rng = np.random.default_rng(0)
    path = rng.bytes(12_000)
    nodes = [
        Node(depth, 0, path[: 12 * depth] + rng.bytes(12), path[:3000] + rng.bytes(9))
        for depth in (3, *range(900, 1000), 0, 70, 70)
    ]
    outcome = TreeOutcome(7, open_nodes=[*nodes, nodes[-1]])
    sent = pickle.dumps(outcome)
    assert len(sent) < 30_000 and pickle.loads(sent).open_nodes == outcome.open_nodes == [*nodes, nodes[-1]]
