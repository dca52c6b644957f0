"""Which hosts should get nodes, and which should give some up.

The *good* nodes are the few for each worker that a single best-bound queue would hand out next. Each host should have
its workers' share of them. While nodes are plentiful that balances by bound; when they are so few that all are good, it
balances by count. The very best are *heavy*: each holds too much of the tree for one host, and is taken apart there.

A host describes its queue by a *ladder*: the bounds of its nodes at some ranks, which grow geometrically. A running
task counts as a node behind all others, since it can be split.
"""

from typing import NamedTuple

import numpy as np

from bnb.core.node import Node
from bnb.subsolvers.tree.node_queue import NodeQueue
from lpcore.arrays import FloatArray

GOOD_PER_WORKER = 4
HEAVY_PER_WORKER, PLENTY_PER_WORKER = 0.125, 0.5  # no node counts as heavy unless there are plenty
RANKS = np.unique(np.rint(1.2 ** np.arange(43))).astype(np.intp)
NODES_PER_RUNG = np.diff(RANKS, prepend=0).astype(float)
LAST = 1e300
NO_NODES = np.full(len(RANKS), np.inf)
SHORT, RICH = 0.5, 1.25  # of its share


def ladder_of(queue: NodeQueue, running: int = 0) -> FloatArray:
    bounds = np.minimum(queue.best_bounds(int(RANKS[-1])), LAST)
    ladder = np.where(len(bounds) + running >= RANKS, LAST, np.inf)
    ranks = RANKS[: np.searchsorted(RANKS, len(bounds), side="right")]
    ladder[: len(ranks)] = bounds[ranks - 1]
    return ladder


class Imbalance(NamedTuple):
    """The good nodes that each host `lacks` and can `spare`, and those that the top driver has `at_hand`.

    A node is heavy if its bound is below `heavy`.
    """

    lacks: list[int]
    spare: list[int]
    at_hand: int
    heavy: float


def imbalance(
    own: FloatArray, ladders: list[FloatArray], workers: list[int], under_way: list[int], least: float = 0.0
) -> Imbalance:
    """`own` is the top driver's ladder. Nodes that are `under_way` to a host count as good.

    A host keeps at `least` so many nodes for each worker.
    """
    rungs, weights = np.array([own, *ladders]), np.array(workers, dtype=float)
    wanted, order = GOOD_PER_WORKER * weights.sum(), np.argsort(rungs, axis=None)
    ranks = np.array([HEAVY_PER_WORKER, PLENTY_PER_WORKER, GOOD_PER_WORKER]) * weights.sum()
    places = np.searchsorted(NODES_PER_RUNG[order % len(RANKS)].cumsum(), ranks)
    heavy, plenty, mark = np.minimum(rungs.flat[order[np.minimum(places, len(order) - 1)]], LAST).tolist()
    counts = (rungs <= mark) @ NODES_PER_RUNG
    good = counts[1:] + under_way
    share = weights * min(counts[0] + good.sum(), wanted) / weights.sum()
    lacks = np.where(good < SHORT * share, np.ceil(share - good), 0)
    # A few tasks stay together, where splitting them costs no message between hosts.
    kept = np.ceil(np.maximum(share, weights * max(least, 0.5)))
    spare = np.where(counts[1:] > RICH * kept, counts[1:] - kept, 0)
    return Imbalance(
        lacks.astype(int).tolist(), spare.astype(int).tolist(), int(counts[0]), heavy if plenty < LAST else -np.inf
    )


def deal(nodes: list[Node], wants: dict[int, int]) -> dict[int, list[Node]]:
    """Share the nodes, best first, among the hosts in proportion to their wants, so that all get equally good ones."""
    hosts, counts = np.array(list(wants)), np.array(list(wants.values()))
    owners = np.repeat(np.arange(len(hosts)), counts)
    places = (np.arange(len(owners)) - (counts.cumsum() - counts)[owners] + 0.5) / counts[owners]
    turns = hosts[owners[np.argsort(places, kind="stable")]]
    loans: dict[int, list[Node]] = {host: [] for host in wants}
    for host, node in zip(turns[np.arange(len(nodes)) * len(turns) // len(nodes)].tolist(), nodes, strict=True):
        loans[host].append(node)
    return {host: loan for host, loan in loans.items() if loan}
