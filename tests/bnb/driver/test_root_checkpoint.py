"""A search that is stopped in its root goes on from its cuts and its basis."""

import json
import threading

import numpy as np
import pytest

import bnb
from bnb.errors import Stop
from bnb.runtime.records import read_records
from bnb.subsolvers.root import stage
from bnb.subsolvers.root.state import Root
from cluster.experiments.generators import Dice, LotSizing
from tests.support.pools import calls
from tests.support.random_milps import as_model, branching_milp, highs_optimum

LOTS = LotSizing(kind="lot_sizing").build(Dice(1))
BARE = {"workers": 1, "heuristics": {"enabled": False}}


def solve_until(monkeypatch, steps, action, model, **settings):
    """Call `action(stop)` after so many steps of the root."""

    def counted(self, task, outcome):
        nonlocal steps
        if (steps := steps - 1) == 0:
            action(stop)
        return absorb(self, task, outcome)

    absorb, stop = Root.absorb, threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr("bnb.subsolvers.root.state.TASK_WORK", 0)
        patch.setattr(Root, "absorb", counted)
        patch.setattr("bnb.runtime.limits.Limits.stopped", lambda _: "interrupted" if stop.is_set() else None)
        return bnb.solve(model, **settings)


def is_of_a_root(path):
    return json.loads(next(read_records(path))[1])["root"]


@pytest.fixture
def first_lps(monkeypatch):
    """The rows, pivots and bound of each first LP."""

    def watched(context, *rest):
        first, simplex = solve(context, *rest), context.node.simplex
        seen.append((simplex.num_rows, simplex.iterations + first.iterations, simplex.objective))
        return first

    seen, solve = [], stage.solve_first_lp
    monkeypatch.setattr(stage, "solve_first_lp", watched)
    return seen


def test_the_cuts_and_the_basis_are_kept(tmp_path, monkeypatch, first_lps):
    path = tmp_path / "root"
    stopped = solve_until(monkeypatch, 4, threading.Event.set, LOTS, checkpoint=path, **BARE)
    assert stopped.status == "interrupted" and is_of_a_root(path)
    resumed = bnb.solve(LOTS, resume=path, **BARE)
    (rows, pivots, bound), (rows_again, pivots_again, bound_again) = first_lps[:2]
    assert rows_again > rows and pivots > 10 and pivots_again == 0
    assert np.ceil(bound_again) == stopped.bound and bound_again > bound + 1
    assert resumed.objective == pytest.approx(bnb.solve(LOTS).objective, rel=1e-4)


def test_a_resume_that_gets_no_time_loses_nothing(tmp_path, monkeypatch):
    path = tmp_path / "root"
    stopped = solve_until(monkeypatch, 4, threading.Event.set, LOTS, checkpoint=path, **BARE)
    saved = path.read_bytes()
    again = bnb.solve(LOTS, resume=path, checkpoint=path, time_limit=0, **BARE)
    assert (again.status, again.bound) == ("time_limit", stopped.bound) and path.read_bytes() == saved


def test_a_root_is_saved_as_it_goes(tmp_path, monkeypatch):
    def crash(_stop):
        raise Stop

    path = tmp_path / "root"
    with pytest.raises(Stop):
        solve_until(monkeypatch, 4, crash, LOTS, checkpoint=path, checkpoint_every=1e-9, **BARE)
    assert is_of_a_root(path) and bnb.solve(LOTS, resume=path, time_limit=0, **BARE).bound is not None


def test_a_root_that_used_a_wider_gap_is_begun_again(tmp_path, monkeypatch, first_lps):
    path = tmp_path / "root"
    solve_until(monkeypatch, 4, threading.Event.set, LOTS, checkpoint=path, gap=0.01, **BARE)
    assert bnb.solve(LOTS, resume=path, **BARE).status == "optimal"
    assert first_lps[1] == first_lps[0]


@pytest.mark.parametrize("heuristics", [False, True])
def test_roots_stopped_anywhere_reach_the_optimum(tmp_path, monkeypatch, heuristics):
    roots = 0
    for seed in range(12):
        problem, path = branching_milp(seed), tmp_path / f"root{seed}"
        model, optimum = as_model(problem), highs_optimum(problem)
        settings = {"workers": 1, "gap": 0, "checkpoint": path, "heuristics": {"enabled": heuristics}}
        for steps in (1 + seed % 5, 2, 3):
            result = solve_until(monkeypatch, steps, threading.Event.set, model, **settings)
            assert result.bound is None or result.bound <= optimum + 1e-4
            roots, settings["resume"] = roots + is_of_a_root(path), path
        result = bnb.solve(model, **settings)
        assert (np.inf if result.objective is None else result.objective) == pytest.approx(optimum, abs=1e-4)
        assert result.status in ("optimal", "infeasible") and not calls(result, "driver.rejected_certificates")
    assert roots >= 15
