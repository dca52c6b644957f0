"""Cuts in the tree and returns to the root, made eager, against HiGHS."""

import threading

import numpy as np
import pytest

import bnb
from bnb.engine.cuts import at_nodes
from bnb.solving import returns
from bnb.subsolvers.tree.forecast import Forecast
from cluster.experiments.generators import Dice, Knapsack
from tests.support.pools import calls
from tests.support.random_milps import as_model, branching_milp, highs_optimum

PLAIN = {"heuristics": {"enabled": False}, "gap": 0, "nodes_per_task": 2}
KNAPSACK = Knapsack(kind="knapsack", items=40, constraints=5).build(Dice(1))


def found(result, name):
    return result.statistics.tallies[name].found if calls(result, name) else 0


@pytest.fixture
def eager_cuts(monkeypatch):
    monkeypatch.setattr(at_nodes.NodeCuts, "is_due", lambda self: self.lp.read_point() > 0)
    monkeypatch.setattr(at_nodes, "LEAST_WORTH", 0.0)
    monkeypatch.setattr("bnb.subsolvers.tree.state.AHEAD_FOR_CUTS", 0.0)


@pytest.fixture
def eager_returns(monkeypatch):
    for name in ("FIRST_WORK", "AHEAD_FOR_CUTS", "AHEAD_FOR_FIXINGS", "FIXING_WORK"):
        monkeypatch.setattr(returns, name, 0)
    monkeypatch.setattr(returns.Returns, "plant", lambda self, work: None)


def agree_with_the_peer(seeds, tally, **settings):
    """How often the technique was called, and how much it found."""
    results = []
    for seed in seeds:
        problem = branching_milp(seed)
        results.append(result := bnb.solve(as_model(problem), seed=seed, **{"workers": 1} | PLAIN | settings))
        assert result.status in ("optimal", "infeasible")
        assert (np.inf if result.objective is None else result.objective) == pytest.approx(
            highs_optimum(problem), abs=1e-4
        )
        assert not calls(result, "driver.rejected_certificates")
    return sum(calls(result, tally) for result in results), sum(found(result, tally) for result in results)


def test_cuts_in_the_tree_keep_the_optimum(eager_cuts):
    assert agree_with_the_peer(range(30), "cuts.tree")[1] >= 20


def test_workers_share_their_cuts(eager_cuts):
    alone = bnb.solve(KNAPSACK, workers=1, cuts={"tree": False})
    shared = bnb.solve(KNAPSACK, workers=4, backend="simulated", nodes_per_task=20, search={"lattice": False})
    assert (shared.status, shared.objective) == ("optimal", alone.objective)
    assert found(shared, "cuts.tree") > 0 and not calls(shared, "driver.rejected_certificates")


def test_cuts_in_the_tree_spare_a_known_optimum(eager_cuts, tmp_path):
    best = bnb.solve(KNAPSACK, workers=1, gap=0)
    (path := tmp_path / "best.sol").write_text("".join(f"{name} {x}\n" for name, x in best.solution.items()))
    result = bnb.solve(KNAPSACK, workers=1, debug_solution=path, **PLAIN | {"nodes_per_task": 50})
    assert result.objective == best.objective and found(result, "cuts.tree") > 0


@pytest.mark.parametrize("adopts", [True, False])
def test_a_return_keeps_the_optimum_whichever_tree_goes_on(eager_returns, monkeypatch, adopts):
    def prefers(self, *_):
        self.give_up()
        return adopts

    monkeypatch.setattr(returns.Returns, "prefers", prefers)
    assert agree_with_the_peer(range(30), "search.returns")[0] >= 5


@pytest.mark.parametrize("settings", [{"workers": 1}, {"workers": 4, "backend": "simulated"}])
def test_the_bound_never_falls_across_returns(eager_returns, settings):
    bounds = []
    result = bnb.solve(KNAPSACK, progress=lambda now: bounds.append(now.bound), **PLAIN | settings)
    assert result.objective == bnb.solve(KNAPSACK, workers=1, gap=0).objective and calls(result, "search.returns")
    known = np.array([bound for bound in bounds if bound is not None]) * (-1 if KNAPSACK.maximize else 1)
    assert (np.diff(known) >= -1e-9).all()


def test_a_stop_during_a_return_saves_the_old_tree(eager_returns, monkeypatch, tmp_path):
    stop, path, bound_to_beat = threading.Event(), tmp_path / "search.ckpt", returns.bound_to_beat
    monkeypatch.setattr("bnb.solving.root.bound_to_beat", lambda tree: stop.set() or bound_to_beat(tree))
    stopped = bnb.solve(KNAPSACK, workers=1, stop=stop, checkpoint=path, **PLAIN)
    assert stopped.status == "interrupted" and stopped.nodes > 0
    resumed = bnb.solve(KNAPSACK, workers=1, resume=path, gap=0)
    assert resumed.objective == bnb.solve(KNAPSACK, workers=1, gap=0).objective and not calls(resumed, "lp.root")


def test_a_steady_rise_is_carried_on_to_the_cutoff():
    forecast = Forecast()
    for work in range(1, 41):
        forecast.note(work, 10 + work, 210)
    assert forecast.ahead == pytest.approx(4.0)
    for work in range(41, 100):
        forecast.note(work, 50, 210)
    assert forecast.ahead == np.inf
