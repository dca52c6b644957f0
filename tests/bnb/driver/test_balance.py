import numpy as np
import pytest

from bnb.core.node import Node
from bnb.core.reformulate import to_problem
from bnb.runtime.hosts.balance import NO_NODES, deal, imbalance, ladder_of
from bnb.runtime.protocol import host_sizes
from bnb.subsolvers.tree.node_queue import NodeQueue
from bnb.subsolvers.tree.pacing import Pacing, Portion
from bnb.subsolvers.tree.worker import TreeTask
from tests.support.tree_models import fair_split


def ladder(bounds, running=0):
    queue = NodeQueue()
    queue.add([Node(float(bound), 0.0, b"", b"") for bound in bounds])
    return ladder_of(queue, running)


def between(*ladders, under_way=(0, 0), own=NO_NODES):
    return imbalance(own, list(ladders), [8, 8], list(under_way))


def test_a_host_with_many_poor_nodes_lacks_the_good_ones_of_another():
    state = between(ladder(range(1000)), ladder(range(5000, 9000)))
    assert state.lacks == [0, 32] and state.spare[0] >= 32 and state.spare[1] == 0


def test_hosts_with_like_bounds_exchange_nothing():
    for first, second in [(range(0, 900, 2), range(1, 4000, 2)), (np.zeros(100), np.zeros(3000))]:
        assert between(ladder(first), ladder(second)).lacks == [0, 0]


def test_scarce_nodes_are_shared_by_count_and_running_tasks_count():
    state = between(ladder([1, 2, 3, 4, 5], running=8), NO_NODES)
    assert (state.lacks, state.spare) == ([0, 7], [6, 0])


def test_a_few_tasks_stay_on_their_host():
    assert between(ladder([], running=3), NO_NODES).spare == [0, 0]


def test_nodes_on_their_way_and_at_the_top_are_counted():
    rich, poor = ladder(range(1000)), ladder(range(5000, 9000))
    assert between(rich, poor, under_way=(0, 30)).lacks == [0, 0]
    assert between(poor, poor, own=rich).at_hand >= 64


def test_the_very_best_nodes_are_heavy_only_where_there_are_plenty():
    assert between(ladder(range(0, 900, 2)), ladder(range(1, 900, 2))).heavy == 1
    assert between(ladder([1, 2, 3]), ladder([4], running=8)).heavy == -np.inf


@pytest.mark.parametrize(("bound", "widens"), [(1.0, True), (3.0, False), (9.0, False)])
def test_a_heavy_node_is_widened_unless_heavier_ones_fill_the_share(bound, widens):
    pacing = Pacing(NodeQueue(), to_problem(fair_split(8)).lp, nodes_per_task=100)
    pacing.heavy, node = 5.0, Node(bound, bound, b"", b"")
    running = [TreeTask(node=node._replace(bound=2.0), work_budget=1, widens=True) for _ in range(20)]
    assert pacing.fitted(Portion(10**7, 100, 0, None), node, running, 32).widens == widens
    assert pacing.fitted(Portion(10**7, 100, 0, None), node, running[:2], 32).widens == (bound < pacing.heavy)


def test_nodes_are_dealt_by_want_and_all_get_equally_good_ones():
    loans = deal(list(range(12)), {7: 40, 3: 20, 5: 1})
    assert sorted(node for loan in loans.values() for node in loan) == list(range(12))
    assert (len(loans[7]), len(loans[3])) in [(8, 4), (7, 4), (8, 3)] and abs(np.mean(loans[7]) - np.mean(loans[3])) < 2


def test_workers_are_spread_evenly_over_as_few_hosts_as_will_hold_them():
    assert (host_sizes(70, 32), host_sizes(32, 32), host_sizes(5, None)) == ([23, 23, 24], [32], [5])
