import pytest

import bnb
from bnb.runtime.scheduler import Scheduler
from bnb.subsolvers.tree.state import Tree
from tests.support import sweeps
from tests.support.compiled import overriding
from tests.support.pools import calls
from tests.support.tree_models import fair_split, fair_split_optimum

ITEMS = 16
FAULTS = {"crash": 0.01, "lose": 0.02, "delay": 0.05, "repeat": 0.1}


def simulate(model, **settings):
    """A lattice would end these searches before their trees are large."""
    return bnb.solve(model, backend="simulated", gap=0, worker_timeout=1, search={"lattice": False}, **settings)


def watch_deliveries(monkeypatch, deliver):
    for phase in ("root", "tree"):
        monkeypatch.setattr(f"bnb.solving.{phase}.Scheduler", overriding(Scheduler, deliver=deliver))


@pytest.mark.parametrize("seed", range(20))
def test_lost_late_and_repeated_outcomes_never_change_the_optimum(seed, monkeypatch):
    best, bounds, deliver = fair_split_optimum(ITEMS, seed), [], Scheduler.deliver

    def watched(self, outcome, worker):
        deliver(self, outcome, worker)
        bounds.append(self.phase.main.bound)

    watch_deliveries(monkeypatch, watched)
    settings = {"workers": 1 + seed % 7, "seed": seed, "nodes_per_task": 2, "heuristics": {"enabled": seed % 2 == 0}}
    result = simulate(fair_split(ITEMS, seed), simulation=FAULTS, **settings)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    assert max(bounds) <= best + 1e-6


@pytest.mark.parametrize("seed", sweeps.sweep(range(4)))
def test_long_tasks_of_many_nodes_survive_the_same_faults(seed, monkeypatch):
    best, bounds, sliced, deliver = fair_split_optimum(25, seed), [], [], Scheduler.deliver

    def watched(self, outcome, worker):
        if isinstance(tree := self.phase.main, Tree):
            sliced.extend(task for task in tree.in_flight if task.slice_work and task.spares)
        deliver(self, outcome, worker)
        bounds.append(self.phase.main.bound)

    watch_deliveries(monkeypatch, watched)
    monkeypatch.setattr("bnb.subsolvers.tree.pacing.SLICE_OVERHEAD", 2000)
    result = simulate(fair_split(25, seed), workers=6, seed=seed, simulation=FAULTS)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    assert sliced and max(bounds) <= best + 1e-6


def test_the_first_dives_run_one_at_a_time(monkeypatch):
    seen, deliver = [], Scheduler.deliver

    def watched(self, outcome, worker):
        if isinstance(tree := self.phase.main, Tree):
            seen.append((tree.pacing.nodes, len(tree.in_flight)))
        deliver(self, outcome, worker)

    watch_deliveries(monkeypatch, watched)
    monkeypatch.setattr("bnb.subsolvers.tree.pacing.WARM_UP_NODES", 500)
    simulate(fair_split(24), workers=8, heuristics={"enabled": False})
    early = [tasks for nodes, tasks in seen if nodes < 500]
    assert len(early) > 1 and set(early) == {1}
    assert max(tasks for _, tasks in seen) >= 8


@pytest.mark.parametrize("fault", ["crash", "lose"])
def test_simulated_faults_do_cost_workers(fault):
    result = simulate(fair_split(ITEMS), workers=3, nodes_per_task=1, simulation={fault: 0.03})
    assert result.status == "optimal" and calls(result, "driver.lost_workers") > 0


def test_a_deterministic_search_ignores_timing_and_faults(monkeypatch):
    monkeypatch.setattr("bnb.runtime.machine.usable_memory", lambda: 6_000)
    conditions = [{}, {"message_seconds": 0.01}, FAULTS]
    settings = {"workers": 4, "deterministic": True, "nodes_per_task": 10}
    results = [simulate(fair_split(18), simulation=each, **settings) for each in conditions]
    assert calls(results[-1], "driver.lost_workers") > 0 and calls(results[-1], "driver.spills") > 0
    for result in results[1:]:
        assert (result.nodes, result.iterations) == (results[0].nodes, results[0].iterations)
        assert result.solution == results[0].solution


def test_a_task_that_kills_three_workers_ends_the_solve_with_what_is_known():
    with pytest.raises(bnb.SolveAborted, match="3 workers") as caught:
        simulate(fair_split(ITEMS), workers=2, simulation={"crash": 1})
    result = caught.value.result
    assert calls(result, "driver.lost_workers") == 3
    assert result.bound <= fair_split_optimum(ITEMS) <= result.objective + 1e-6


def test_an_idle_worker_races_a_task_that_does_not_come_back():
    result = bnb.solve(fair_split(ITEMS), backend="simulated", workers=8, nodes_per_task=2, simulation={"delay": 0.5})
    assert result.objective == pytest.approx(fair_split_optimum(ITEMS))
    assert calls(result, "driver.raced_tasks") > 0


def test_more_workers_take_less_virtual_time():
    one, four = (simulate(fair_split(25), workers=n).statistics.tallies["simulated.clock"].seconds for n in (1, 4))
    assert four < one / 2
