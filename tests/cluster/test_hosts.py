"""The tree of drivers, on the simulated cluster."""

import threading

import pytest

import bnb
from bnb.runtime.hosts.shift import Shift, _HostScheduler
from bnb.runtime.hosts.top import TopDriver
from bnb.stores.host import UncheckedIncumbent
from bnb.subsolvers import helper
from bnb.subsolvers.tree.host_tree import HostTree
from bnb.subsolvers.tree.state import Tree
from tests.support.compiled import overriding
from tests.support.pools import calls
from tests.support.tree_models import fair_split, fair_split_optimum
from tests.support.troubled_clusters import knapsack, troubled_solve

BARE = {"heuristics": {"enabled": False}, "cuts": {"enabled": False}, "search": {"lattice": False, "restarts": False}}
FAULTS = {"crash": 0.005, "crash_host": 0.01, "lose": 0.01, "delay": 0.05, "repeat": 0.1}


def simulate(model, **settings):
    usual = {"workers": 6, "workers_per_host": 2, "nodes_per_task": 5, "gap": 0, "worker_timeout": 1}
    return bnb.solve(model, **{"backend": "simulated"} | usual | BARE | settings)


def assert_optimal(result, optimum):
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_crashes_and_lost_late_and_repeated_messages_never_change_the_optimum():
    trials = [troubled_solve(seed) for seed in range(8)]
    assert [trial.fault for trial in trials] == [None] * 8 and sum(trial.lost_hosts for trial in trials) >= 4


@pytest.mark.slow
def test_many_more_troubled_clusters():
    assert not [(seed, fault) for seed in range(8, 70) if (fault := troubled_solve(seed).fault)]


@pytest.mark.parametrize("whole_pages", [False, True])
def test_the_top_driver_knows_a_host_s_nodes_as_of_its_last_page_and_those_cover_all_later_ones(
    whole_pages, monkeypatch
):
    """So a lost host costs no more than its work since then, and a checkpoint holds each open node once."""
    held, sizes, unlisted, account, settle = {}, [], [], HostTree.account, Tree.settle

    def noted(tree, *arguments):
        made = account(tree, *arguments)
        held[id(made)] = made, {node for batch in tree._all_nodes() for node in batch}, tree.queue.level
        return made

    def checked(tree, holding, made):
        settle(tree, holding, made)
        _, nodes, level = held[id(made)]
        known = set(holding.nodes())
        if made.page is None:
            assert not made.returned and min(node.bound for node in known) >= holding.least_bound()
            assert all(any(node.changes.startswith(each.changes) for each in known) for node in nodes)
            unlisted.append(len(nodes))
        elif not holding.under_way:
            assert nodes <= known and all(node.bound >= level for node in known - nodes)
            sizes.append(len(nodes))

    monkeypatch.setattr("bnb.runtime.hosts.shift.HostTree", overriding(HostTree, account=noted))
    monkeypatch.setattr("bnb.solving.root.Tree", overriding(Tree, settle=checked))
    monkeypatch.setattr("bnb.runtime.hosts.shift.PAGE_SECONDS", 0.02)
    if whole_pages:
        monkeypatch.setattr("bnb.subsolvers.tree.holding.STALE_NODES", 0)
    model, optimum = knapsack(1, 20)
    assert_optimal(simulate(model), optimum)
    assert sum(size > 5 for size in sizes) > 10 and sum(size > 5 for size in unlisted) > 5


def test_every_host_gets_work_and_most_nodes_never_leave_their_host(monkeypatch):
    searched, hear = {}, TopDriver._hear

    def counted(driver, host, bulletin):
        searched[host] = searched.get(host, 0) + bulletin.nodes
        hear(driver, host, bulletin)

    monkeypatch.setattr(TopDriver, "_hear", counted)
    result = simulate(fair_split(20), workers=12, workers_per_host=3, nodes_per_task=20)
    assert_optimal(result, fair_split_optimum(20))
    assert len(searched) == 4 and min(searched.values()) > result.nodes / 8 and sum(searched.values()) == result.nodes
    assert result.statistics.tallies["driver.loans"].found < result.nodes / 10


def test_large_hosts_widen_and_skim_their_best_nodes_and_lose_none(monkeypatch):
    widened, skimmed, replace = [], [], HostTree._replace

    def noted(tree, task, opened, paused):
        before, tree.skims = len(tree.parcel), True
        replace(tree, task, opened, paused)
        widened.extend([tree.pacing.is_warm] * task.widens)
        skimmed.extend(tree.parcel[before:])

    monkeypatch.setattr("bnb.runtime.hosts.shift.HostTree", overriding(HostTree, _replace=noted))
    monkeypatch.setattr("bnb.subsolvers.tree.pacing.WARM_UP_NODES", 300)
    model, optimum = knapsack(1, 22)
    slow_nodes = {"work_seconds": 1e-7}
    assert_optimal(
        simulate(model, workers=30, workers_per_host=10, nodes_per_task=None, simulation=slow_nodes), optimum
    )
    assert set(widened) == {False, True} and skimmed


def test_every_host_gives_its_idle_workers_to_the_helpers_once_the_search_is_old(monkeypatch):
    hosts, spare_task = set(), _HostScheduler.spare_task

    def noted(scheduler, worker):
        if (task := spare_task(scheduler, worker)) is not None:
            hosts.add(scheduler)
        return task

    monkeypatch.setattr(_HostScheduler, "spare_task", noted)
    monkeypatch.setattr("bnb.runtime.scheduler.SPARE_YOUTH", 0)
    monkeypatch.setattr(helper, "LEAST_TASK", helper.LEAST_TASK._replace(base=100_000))
    settings = {"workers": 24, "workers_per_host": 8, "worker_timeout": 600, "heuristics": {}}
    result = simulate(fair_split(14), simulation={"work_seconds": 1e-5}, **settings)
    assert_optimal(result, fair_split_optimum(14))
    assert len(hosts) == 3


def test_one_host_has_no_driver_of_its_own():
    assert calls(simulate(fair_split(14), workers=4, workers_per_host=4), "driver.host_reports") == 0


@pytest.mark.parametrize("after", [5, 20, 40])
def test_a_checkpoint_in_mid_search_resumes_on_another_shape(after, tmp_path, monkeypatch):
    """The top driver is then killed, in effect: the hosts' later work is dropped."""
    (model, optimum), path, copies, hear = knapsack(3, 20), tmp_path / "search", [], TopDriver._hear

    def copying(driver, host, bulletin):
        hear(driver, host, bulletin)
        if calls(driver.run, "driver.host_reports") == after and not copies:
            assert any(driver.tree.holdings)
            copies.append(path.read_bytes())
            stop.set()

    stop = threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr(TopDriver, "_hear", copying)
        assert simulate(model, checkpoint=path, checkpoint_every=1e-9, stop=stop).status == "interrupted"
    assert_optimal(simulate(model, resume=path, workers=10, workers_per_host=5), optimum)
    path.write_bytes(copies[0])
    assert_optimal(simulate(model, resume=path, workers=1, workers_per_host=None, backend="inline"), optimum)


def test_a_deterministic_search_is_the_same_with_and_without_hosts():
    settings = {"deterministic": True, "nodes_per_task": 10}
    shapes = [{"workers_per_host": 6}, {}, {"workers_per_host": 3, "simulation": FAULTS | {"crash_host": 0.03}}]
    results = [simulate(fair_split(16), **settings | shape) for shape in shapes]
    assert calls(results[-1], "driver.lost_hosts") > 0
    assert len({(each.nodes, each.iterations, *each.solution.values()) for each in results}) == 1


def test_a_near_node_limit_is_exact_and_a_far_one_ends_the_hosts_search(monkeypatch):
    assert simulate(fair_split(20), node_limit=700).nodes == 700
    monkeypatch.setattr("bnb.runtime.hosts.top.NODES_PER_WORKER", 10)
    result = simulate(fair_split(20), node_limit=700)
    assert result.status == "node_limit" and 700 <= result.nodes < 1500 and calls(result, "driver.host_reports")


def test_a_host_whose_certificate_proves_nothing_is_dropped(monkeypatch):
    forged, report = [], Shift._report

    def forging(shift):
        if (exhibit := shift.tree.exhibit) and exhibit.certificate.kind == "dual" and not forged:
            forged.append(exhibit.certificate._replace(bound=exhibit.certificate.bound + 1000))
            shift.tree.exhibit = exhibit._replace(certificate=forged[0], level=float("inf"))
            shift.tree.queue.pop_many(1000)  # and it claims to have closed all that it has
        report(shift)

    monkeypatch.setattr(Shift, "_report", forging)
    model, optimum = knapsack(1)
    assert_optimal(result := simulate(model), optimum)
    assert calls(result, "driver.rejected_certificates") == calls(result, "driver.lost_hosts") == 1


def test_a_false_solution_by_which_a_host_has_pruned_leaves_no_claim_of_optimality(monkeypatch):
    (model, optimum), offer, doubts, close = knapsack(1), UncheckedIncumbent.offer, [], TopDriver.release_hosts

    def noting(driver):
        doubts.append((driver.tree.doubt, driver.tree.bound))
        close(driver)

    monkeypatch.setattr(UncheckedIncumbent, "offer", lambda incumbent, x: offer(incumbent, 0 * x + 1))
    monkeypatch.setattr(TopDriver, "release_hosts", noting)
    result = simulate(model, presolve={"enabled": False})
    assert doubts[0][0] < optimum and doubts[0][1] <= optimum
    assert result.status != "optimal" or result.objective == pytest.approx(optimum)


def test_a_task_that_kills_three_workers_of_a_host_ends_the_solve():
    with pytest.raises(bnb.SolveAborted, match="3 workers") as caught:
        simulate(fair_split(14), simulation={"crash": 1})
    assert caught.value.result.bound <= fair_split_optimum(14)


def test_hosts_that_always_crash_end_the_solve():
    with pytest.raises(bnb.SolveAborted, match="hosts have been lost"):
        simulate(fair_split(14), simulation={"crash_host": 1})


def test_the_tree_goes_on_after_a_return_to_the_root(monkeypatch):
    asked = []
    monkeypatch.setattr(
        "bnb.solving.returns.Returns.is_due", lambda _, tree: not asked and tree.open_nodes > 40 and not asked.append(1)
    )
    model, optimum = knapsack(1, 20)
    assert_optimal(result := simulate(model, search={"lattice": False}), optimum)
    assert calls(result, "search.returns") == 1


def test_the_hosts_spill_their_nodes_like_any_driver(monkeypatch):
    monkeypatch.setattr("bnb.runtime.machine.usable_memory", lambda: 60_000)
    assert_optimal(result := simulate(fair_split(18)), fair_split_optimum(18))
    assert calls(result, "driver.spills") > 0
