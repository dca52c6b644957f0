import itertools
import threading
from contextlib import nullcontext

import numpy as np
import psutil
import pytest

import bnb
from cluster.pools.ray_session import ray_session
from tests.support.salesman import Salesman
from tests.support.tree_models import fair_split


def small(seed):
    """A model with twin columns, and every point of its box. Only the first two of the rows are in the model."""
    rng = np.random.default_rng(seed)
    lower, upper = rng.integers(-2, 1, 6), rng.integers(1, 3, 6)
    matrix, cost = rng.integers(-4, 5, (6, 6)), rng.integers(-6, 7, 6)
    lower[1], upper[1], matrix[:2, 1], cost[1] = lower[0], upper[0], matrix[:2, 0], cost[0]
    sides = rng.integers(-6, 5, 6)
    model = bnb.Model()
    x = model.add_variables(6, "x", lower=lower, upper=upper, integer=True)
    model.add(matrix[:2] @ x <= sides[:2])
    model.set_objective(cost @ x + 3, maximize=seed % 2)
    points = np.array(list(itertools.product(*map(range, lower, upper + 1))))
    return model, x, matrix, sides, points


def best_first(model, points):
    return sorted((points @ model.cost + model.offset).tolist(), reverse=model.maximize)


@pytest.mark.parametrize("seed", range(24))
def test_the_k_best_agree_with_enumeration(seed):
    model, x, matrix, sides, points = small(seed)
    rows = 6 if seed % 3 else 2
    lazy = (lambda _: matrix @ x <= sides) if seed % 3 else None
    feasible = points[(points @ matrix[:rows].T <= sides[:rows]).all(axis=1)]
    result = bnb.solve(model, pool=6, prove_pool=True, lazy=lazy, workers=1)
    assert (result.status, result.pool_proven) == ("optimal" if len(feasible) else "infeasible", True)
    assert [each.objective for each in result.pool] == best_first(model, feasible)[:6]
    found = {tuple(each[x]) for each in result.pool}
    assert len(found) == len(result.pool) and found <= set(map(tuple, feasible.tolist()))
    assert len(result.solution or [0] * 6) == 6


def test_a_pool_counts_integer_choices_and_may_run_out():
    model = bnb.Model()
    n = model.add_variable("n", lower=None, integer=True)
    distance = model.add_variable(cost=1)
    model.add([distance >= n - 0.3, distance >= 0.3 - n])
    assert [each[n] for each in model.solve(pool=4, prove_pool=True).pool] == [0, 1, -1, 2]
    n.lower, n.upper = 0, 1
    result = model.solve(pool=4, prove_pool=True)
    assert ([each["n"] for each in result.pool], result.pool_proven, result[n]) == ([0, 1], True, 0)
    unproven = model.solve(pool=4)
    assert not unproven.pool_proven and unproven.pool[0].objective == unproven.objective


@pytest.mark.parametrize("seed", range(12))
def test_objectives_in_order_agree_with_enumeration(seed):
    model, x, matrix, sides, points = small(seed)
    points = points[(points @ matrix[:2].T <= sides[:2]).all(axis=1)]
    tolerances = [{"absolute": seed % 4}, {"relative": 0.3 * (seed % 2)}, {}]
    objectives = [bnb.Objective(matrix[3 + k] @ x + k, maximize=k == 1, **tolerances[k]) for k in range(3)]
    for k, objective in enumerate(objectives):
        values = (points @ matrix[3 + k] + k) * (-1 if objective.maximize else 1)
        points = points[values <= values.min() + max(objective.absolute, objective.relative * abs(values.min()))]
    result = bnb.solve(model, objectives=objectives, workers=1)
    assert result.status == "optimal" and result[x].tolist() in points.tolist()
    assert result.objectives == (matrix[3:] @ result[x] + np.arange(3)).tolist()
    assert result.objective == result.objectives[-1]


@pytest.fixture(scope="module")
def sixty_cities():
    salesman = Salesman(60)
    return salesman, salesman.optimum()


@pytest.mark.parametrize("backend", ["inline", "process", "simulated", pytest.param("ray", marks=pytest.mark.slow)])
def test_sixty_cities(sixty_cities, backend):
    salesman, optimum = sixty_cities
    threads, seen = set(), []

    def subtours(solution):
        threads.add(threading.get_ident())
        return salesman.subtours(solution)

    # With cuts and heuristics every round ends at its root, and no worker would find a solution.
    options = {"cuts.enabled": False, "heuristics.enabled": False, "gap": 0, "workers": 1 if backend == "inline" else 2}
    with ray_session(None, 2) if backend == "ray" else nullcontext():  # one Ray for all rounds
        result = bnb.solve(
            salesman.model, lazy=subtours, on_solution=seen.append, backend=backend, cluster_timeout=300, **options
        )
    tallies = result.statistics.tallies
    assert tallies["driver.tasks"].calls and ("driver.pool_start" in tallies) == (backend != "inline")
    assert tallies["driver.lazy_rejections"].calls
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)
    assert not any(salesman.loops(each[salesman.used]) for each in [*seen, result])
    assert seen[-1].objective == optimum and threads == {threading.get_ident()}


def test_a_limit_never_returns_a_rejected_solution():
    salesman, reports = Salesman(60, seed=1), []
    limited = {"node_limit": 1, "workers": 1, "cuts.enabled": False}
    result = bnb.solve(salesman.model, lazy=salesman.subtours, progress=reports.append, **limited)
    assert result.status == "node_limit" and result.bound <= salesman.optimum()
    points = [each.x for each in reports if each.x is not None] + ([result[salesman.used]] if result.solution else [])
    assert reports and not any(map(salesman.loops, points))


def test_lazy_rows_in_an_lp():
    model = bnb.Model()
    v = model.add_variables(2, upper=5)
    model.set_objective(v @ [3, 4], maximize=True)
    result = bnb.solve(model, lazy=lambda point: point[v] / np.linalg.norm(point[v]) @ v <= 1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(5, abs=1e-4))
    v.upper = None
    with pytest.raises(bnb.InputError, match="unbounded without its lazy rows"):
        bnb.solve(model, lazy=lambda point: v.sum() <= 1)


@pytest.mark.parametrize("name", ["progress", "on_solution", "lazy"])
def test_a_callback_may_stop_or_fail(name):
    def raising(error):
        def callback(_):
            raise error

        return {name: callback}

    model = fair_split(30)
    before = {child.pid for child in psutil.Process().children()}
    result = bnb.solve(model, **raising(bnb.Stop()), workers=1)
    assert result.status == "interrupted" and (result.solution is None) == (name == "lazy")
    with pytest.raises(KeyError, match="mine"):
        bnb.solve(model, **raising(KeyError("mine")), backend="process", workers=2)
    assert {child.pid for child in psutil.Process().children()} <= before


def test_requests_that_are_refused(tmp_path):
    model, x, *_ = small(0)
    for keywords, cause in [
        ({"pool": 0}, "at least 1"),
        ({"prove_pool": True}, "number of solutions"),
        ({"objectives": [x.sum()]}, "bnb.Objective"),
        ({"pool": 2, "proof": tmp_path / "proof"}, "a proof covers"),
        ({"lazy": 3}, "function"),
        ({"lazy": lambda _: False}, "comparison"),
        ({"lazy": lambda _: small(0)[1] <= 1}, "another model"),
        ({"lazy": print, "checkpoint": tmp_path / "saved"}, "checkpoint"),
        ({"lazy": lambda _: model.add(x <= 9) and None}, "changed the model"),
    ]:
        with pytest.raises(bnb.InputError, match=cause):
            bnb.solve(model, **keywords)
