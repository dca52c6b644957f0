import itertools
import math
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bnb
from bnb.core.vectors import packed
from bnb.model import Indicator, SosSet
from bnb.runtime.scheduler import Scheduler
from bnb.subsolvers.tree.worker import TreeOutcome
from tests.support.compiled import overriding
from tests.support.pools import calls
from tests.support.tree_models import dense_model, fair_split, fair_split_optimum

INF = math.inf


def solve(model, **settings):
    return bnb.solve(model, **{"workers": 1, "gap": 0} | settings)


def sos1(*columns):
    return SosSet("s", 1, np.array(columns, dtype=np.int32), np.arange(len(columns), dtype=float))


@pytest.mark.parametrize("seed", range(60))
def test_small_integer_programs_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    rows, cost = rng.integers(-6, 7, (4, 6)), rng.integers(-9, 10, 6)
    upper = rng.integers(-4, 12, 4)
    lower = np.where(rng.random(4) < 0.5, -INF, upper - rng.integers(0, 3, 4))
    model = dense_model(cost, rows, lower, upper, -1, 2, True, maximize=bool(seed % 2), offset=7.5)
    points = np.array(list(itertools.product(range(-1, 3), repeat=6)))
    values = points[((lower <= points @ rows.T) & (points @ rows.T <= upper)).all(axis=1)] @ cost + 7.5
    result = solve(model, presolve={"enabled": seed % 3 > 0}, nodes_per_task=1 if seed % 5 == 0 else None)
    if not len(values):
        assert (result.status, result.solution, result.objective, result.bound) == ("infeasible", None, None, None)
    else:
        best = values.max() if model.maximize else values.min()
        assert (result.status, result.objective, result.gap) == ("optimal", best, 0)
        assert cost @ np.array(list(result.solution.values())) + 7.5 == best


def test_an_lp_carries_duals_in_the_models_own_sense():
    model = dense_model([5, 4], [[6, 4], [1, 2]], -INF, [24, 6], 0, INF, True, maximize=True, offset=1.0)
    result = solve(model, relax=True)
    assert (result.objective, result.solution) == (pytest.approx(22), pytest.approx({"x0": 3, "x1": 1.5}))
    assert result.certificate == {"kind": "dual", "rows": pytest.approx({"r0": 0.75, "r1": 0.5})}
    assert solve(model).objective == 21


def test_sensitivity_of_a_milp_is_that_of_its_fixed_lp():
    model = dense_model([5, 4], [[6, 4], [1, 2]], -INF, [23, 6], 0, INF, [True, False], maximize=True)
    result = solve(model, sensitivity=True)
    assert result.solution == pytest.approx({"x0": 3, "x1": 1.25})
    first, second = result.sensitivity["rows"].values()
    assert (first["dual"], first["basis"], first["side_range"]) == (1, "at_upper", pytest.approx((18, 24)))
    assert (second["dual"], second["slack"]) == (0, pytest.approx(0.5))
    assert result.sensitivity["columns"]["x0"]["reduced_cost"] == pytest.approx(-1)
    assert result.to_dict()["sensitivity"]["rows"]["r1"]["side_range"] == [pytest.approx(5.5), None]


def test_an_infeasible_lp_carries_a_farkas_vector():
    result = solve(dense_model([1, 1], [[1, 1], [1, 1]], [3, -INF], [INF, 2], 0, INF, False))
    assert (result.status, result.certificate["kind"]) == ("infeasible", "farkas")
    assert result.certificate["rows"]["r0"] > 0 > result.certificate["rows"]["r1"]


@pytest.mark.parametrize("integer", [False, True])
def test_unbounded_comes_with_a_point_and_a_ray(integer):
    result = solve(dense_model([1, 1], [[2, -3]], 1, 1, 0, INF, integer, maximize=True))
    x, ray = result.solution, result.certificate["columns"]
    assert (result.status, result.objective) == ("unbounded", None)
    assert 2 * x["x0"] - 3 * x["x1"] == pytest.approx(1)
    assert ray["x0"] > 0 and 2 * ray["x0"] == pytest.approx(3 * ray["x1"])


def test_an_unbounded_relaxation_with_no_integer_point_is_infeasible():
    model = dense_model([0, 0, -1], [[3, 5, 0]], 7, 7, 0, [9, 9, INF], [True, True, False])
    assert solve(model).status == "infeasible"


def test_a_set_can_bound_an_unbounded_relaxation():
    model = dense_model([1, 2], [[1, -1]], -3, 4, 0, INF, False, maximize=True, sos=[sos1(0, 1)])
    result = solve(model)
    assert (result.status, result.solution) == ("optimal", pytest.approx({"x0": 0, "x1": 3}))


def test_an_unbounded_branch_of_a_set_gives_a_ray_within_the_set():
    model = dense_model([1, 2], [[1, -1]], -3, INF, 0, INF, False, maximize=True, sos=[sos1(0, 1)])
    result = solve(model)
    assert (result.status, result.solution["x1"], result.certificate["columns"]["x1"]) == ("unbounded", 0, 0)


def test_an_indicator_with_no_finite_big_m():
    rows, indicators = [[0, 1], [0, 1]], [Indicator(0, 0, 1), Indicator(1, 0, 0)]
    model = dense_model([3, 1], rows, -INF, [5, 7], 0, [1, INF], [True, False], maximize=True, indicators=indicators)
    assert solve(model).solution == pytest.approx({"x0": 1, "x1": 5})


def test_limits():
    model = fair_split(40)
    by_nodes = solve(model, node_limit=500)
    assert (by_nodes.status, by_nodes.nodes) == ("node_limit", 500)
    assert by_nodes.bound <= by_nodes.objective
    assert solve(model, time_limit=0.1).status == "time_limit"
    assert solve(model, memory_limit=1).status == "memory_limit"


def test_a_gap_ends_the_search_with_a_true_bound():
    model, best = replace(fair_split(16), offset=100.0), 100 + fair_split_optimum(16)
    result = solve(model, gap=0.3)
    assert result.status == "optimal" and result.bound <= best <= result.objective + 1e-6
    assert 0 < result.gap <= 0.3 + 1e-9


def test_progress_is_monotone_and_can_stop_the_solve():
    seen, stop = [], threading.Event()

    def watch(progress):
        seen.append(progress)
        if progress.improved and progress.nodes > 100:
            stop.set()

    result = solve(fair_split(40), progress=watch, stop=stop)
    objectives = [each.objective for each in seen if each.improved]
    assert (result.status, result.objective) == ("interrupted", objectives[-1])
    assert seen[-1].x.tolist() == list(result.solution.values())
    assert all(earlier > later for earlier, later in itertools.pairwise(objectives))


def test_an_exception_in_the_callback_reaches_the_caller():
    def fail(progress):
        if progress.nodes > 100:
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        solve(fair_split(40), progress=fail)


@pytest.mark.parametrize(("always", "status"), [(False, "optimal"), (True, "numerical_trouble")])
def test_a_search_that_pruned_by_a_false_solution_is_not_believed(monkeypatch, always, status):
    def forged(self, outcome, worker):
        if isinstance(outcome, TreeOutcome) and (always or self.run.options.presolve.enabled):
            false = np.where(self.phase.instance.problem.lp.cost > 0, -1.0, 0.0)
            outcome.open_nodes, outcome.news.solutions = [], [packed(false)]
        deliver(self, outcome, worker)

    deliver = Scheduler.deliver
    monkeypatch.setattr("bnb.solving.tree.Scheduler", overriding(Scheduler, deliver=forged))
    monkeypatch.setattr("bnb.solving.confirmation.exact.BUDGET", 0)
    result = solve(fair_split(14))
    assert (result.status, calls(result, "driver.second_searches")) == (status, 1)
    assert result.bound <= fair_split_optimum(14) + 1e-6


def test_solves_in_several_threads():
    with ThreadPoolExecutor(3) as threads:
        results = list(threads.map(lambda seed: solve(fair_split(14, seed)), range(3)))
    assert [each.objective for each in results] == pytest.approx([fair_split_optimum(14, seed) for seed in range(3)])


def test_wrong_arguments():
    model = dense_model([1, 1], [[1, 1]], 0, 1, 0, 1, True)
    for wrong in (3, "absent.mps", replace(model, cost=np.array([1, np.nan])), replace(model, col_names=["a", "a"])):
        with pytest.raises(bnb.InputError):
            bnb.solve(wrong)
    with pytest.raises(bnb.InputError, match="threads"):
        bnb.solve(model, threads=2)


def test_a_script_without_a_main_guard_is_silent_and_loads_no_ray(tmp_path):
    bnb.write(fair_split(14), tmp_path / "split.mps")
    (tmp_path / "script.py").write_text(
        "import sys, threading, bnb\n"
        "assert 'scipy' not in sys.modules\n"
        "threading.Thread(target=threading.Event().wait, daemon=True).start()\n"
        "print(round(bnb.solve('split.mps', backend='process', workers=1).objective), 'ray' in sys.modules)\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == (f"{fair_split_optimum(14)} False\n", "")


def test_the_shipped_model_has_a_tree_after_the_root():
    result = solve(Path(__file__).parents[2] / "examples" / "models" / "facility_location.lp", node_limit=50)
    assert (result.status, result.nodes) == ("node_limit", 50)
