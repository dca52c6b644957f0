"""Lazy rows that enter a running tree, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import bnb
from tests.support import sweeps
from tests.support.pools import calls
from tests.support.random_milps import as_model, branching_milp, enumerated_optimum, highs_optimum
from tests.support.salesman import Salesman
from tests.support.tiny_milps import tiny_milp

FAULTS = {"crash": 0.02, "lose": 0.05, "delay": 0.3, "repeat": 0.2}
BACK_ENDS = {
    "inline": {"workers": 1},
    "process": {"backend": "process", "workers": 2},
    "simulated": {"backend": "simulated", "workers": 5},
    "small tasks": {"backend": "simulated", "workers": 8, "nodes_per_task": 2},
    "faulty": {"backend": "simulated", "workers": 4, "simulation": FAULTS, "worker_timeout": 0.05},
    "ordered": {"backend": "simulated", "workers": 3, "deterministic": True},
}


class Packing:
    """Two knapsack rows are in the model and twenty are lazy.

    To presolve, column 0 looks free to take, 1 and 2 look alike, and `spare` like a mere slack. Column 3 is fixed,
    and 4 is binary only after a shift.
    """

    def __init__(self, seed, items=13):
        rng = np.random.default_rng(seed)
        weights, worth = rng.integers(1, 60, (22, items)), rng.integers(20, 60, items)
        weights[:2, 0], weights[:2, 2], worth[2] = 0, weights[:2, 1], worth[1]
        lower, upper = np.zeros(items, int), np.ones(items, int)
        lower[3], lower[4], upper[4] = 1, 2, 3
        room = weights @ (lower + upper) // 2
        self.sign = 1 if seed % 2 else -1
        self.model = bnb.Model()
        self.x = x = self.model.add_variables(items, lower=lower, upper=upper, integer=True)
        spare = self.model.add_variable()
        self.model.add([weights[0] @ x + spare == room[0], weights[1] @ x <= room[1]])
        self.model.set_objective(self.sign * (worth @ x + 7), maximize=self.sign > 0)
        self.rows = [(-spare, -5), *((weights[k] @ x, room[k]) for k in range(2, 22))]
        room[0] -= 5
        points = np.array(list(itertools.product(*map(range, lower, upper + 1))))
        self.points = points[(points @ weights.T <= room).all(axis=1)]
        self.values = (self.sign * np.sort(self.points @ worth + 7)[::-1]).tolist()
        self.given = set()

    def worst_row(self, solution):
        excess = [solution[body] - side for body, side in self.rows]
        if excess[worst := int(np.argmax(excess))] < 1e-5:
            return None
        assert worst not in self.given, "asked about a point that breaks a known row"
        self.given.add(worst)
        body, side = self.rows[worst]
        return body <= side if worst % 2 else -body >= -side


@pytest.mark.parametrize("back_end", BACK_ENDS)
def test_one_tree_finds_the_optimum(back_end):
    rejections = rounds = 0
    seeds = range(4 if back_end == "process" else 12)
    for seed in seeds:
        packing, seen = Packing(seed), []
        options = {"gap": 0, "cuts.enabled": seed % 3 == 0, "seed": seed, **BACK_ENDS[back_end]}
        result = bnb.solve(packing.model, lazy=packing.worst_row, on_solution=seen.append, **options)
        assert (result.status, result.objective, result.bound) == ("optimal", packing.values[0], packing.values[0])
        assert all(each[packing.x].tolist() in packing.points.tolist() for each in [*seen, result])
        assert not calls(result, "driver.second_searches") and not calls(result, "driver.rejected_certificates")
        rejections += calls(result, "driver.lazy_rejections")
        rounds += calls(result, "driver.rounds")
    assert rejections > 3 * len(seeds) and rounds < 2 * len(seeds)


def with_half_its_rows_lazy(problem, seed):
    whole = as_model(problem)
    boxed = np.isfinite(whole.col_upper - whole.col_lower)
    hidden = (np.arange(whole.num_rows) % 2 == seed % 2) & ~whole.matrix.toarray()[:, ~boxed].any(axis=1)
    sides = np.where(hidden, -np.inf, whole.row_lower), np.where(hidden, np.inf, whole.row_upper)
    model = replace(whole, row_lower=sides[0], row_upper=sides[1])
    rows = (whole.matrix.toarray()[hidden] @ model.variables).between(whole.row_lower[hidden], whole.row_upper[hidden])
    options = {"gap": 0, "cuts.enabled": seed % 5 == 0, **BACK_ENDS[("inline", "simulated", "faulty")[seed % 3]]}
    result = bnb.solve(model, lazy=lambda _: rows, **options)
    return {"optimal": result.objective, "infeasible": np.inf}.get(result.status, result.status)


@pytest.mark.parametrize(
    ("family", "truth", "count"), [(tiny_milp, enumerated_optimum, 200), (branching_milp, highs_optimum, 30)]
)
@pytest.mark.slow
def test_presolve_keeps_what_lazy_rows_need(family, truth, count):
    for seed in range(count):
        assert with_half_its_rows_lazy(family(seed), seed) == pytest.approx(truth(family(seed)), abs=1e-4), seed


@pytest.mark.parametrize("seed", sweeps.sweep([20, 30]))
@pytest.mark.parametrize("back_end", ["inline", "process", "faulty"])
def test_with_a_pool_and_with_objectives(back_end, seed):
    packing = Packing(seed)
    result = bnb.solve(packing.model, lazy=packing.worst_row, pool=4, prove_pool=True, **BACK_ENDS[back_end])
    assert result.pool_proven and [each.objective for each in result.pool] == packing.values[:4]

    packing = Packing(seed + 1)
    goals = np.random.default_rng(0).integers(1, 30, (2, 13))
    objectives = [bnb.Objective(goal @ packing.x, maximize=True, absolute=15) for goal in goals]
    result = bnb.solve(packing.model, lazy=packing.worst_row, objectives=objectives, gap=0, **BACK_ENDS[back_end])
    first, second = goals @ packing.points.T
    assert (result.status, result.objective) == ("optimal", second[first >= first.max() - 15].max())


def test_rejecting_every_point_proves_infeasibility():
    model = bnb.Model()
    x = model.add_variables(7, binary=True, cost=-np.arange(3, 10))
    model.add(np.arange(4, 11) @ x <= 24.5)
    seen = []

    def refuse(solution):
        seen.append(tuple(solution[x]))
        return (1 - 2 * solution[x]) @ x >= 1 - solution[x].sum()

    result = bnb.solve(model, lazy=refuse, backend="simulated", workers=3, **{"cuts.enabled": False})
    points = [point for point in itertools.product((0, 1), repeat=7) if np.arange(4, 11) @ point <= 24.5]
    assert (result.status, sorted(seen)) == ("infeasible", points)
    assert calls(result, "driver.lazy_rejections") > 30


@pytest.mark.parametrize("seed", range(2))
def test_a_late_row_may_cut_off_the_incumbent(seed):
    packing, accepted, revoked = Packing(seed), [], []
    worth = packing.sign * (packing.model.cost @ packing.model.variables + packing.model.offset)

    def changes_its_mind(solution):
        row = packing.worst_row(solution)
        if row is None and accepted and not revoked:
            revoked.append(accepted[0])
            return worth <= accepted[0] - 1
        if row is None:
            accepted.append(solution[worth])
        return row

    result = bnb.solve(packing.model, lazy=changes_its_mind, gap=0, **BACK_ENDS["simulated"])
    best = next(value for value in packing.values if abs(value) < revoked[0])
    assert (result.status, result.objective) == ("optimal", best)


def test_a_deterministic_search_is_the_same_on_every_back_end():
    def search(**options):
        packing = Packing(5, items=15)
        result = bnb.solve(packing.model, lazy=packing.worst_row, deterministic=True, workers=2, **options)
        return result.nodes, result.iterations, calls(result, "driver.lazy_rejections"), result.solution

    assert search(backend="process") == search(backend="simulated", simulation={"delay": 0.5})


@pytest.mark.parametrize("back_end", ["inline", "process"])
@pytest.mark.parametrize("error", [bnb.Stop, KeyError])
def test_a_callback_that_raises_in_the_tree_never_leaves_an_optimum(back_end, error):
    packing = Packing(1)

    def raising(solution):
        if len(packing.given) == 3:
            raise error
        return packing.worst_row(solution)

    if error is KeyError:
        with pytest.raises(KeyError):
            bnb.solve(packing.model, lazy=raising, **BACK_ENDS[back_end])
    else:
        result = bnb.solve(packing.model, lazy=raising, heuristics={"enabled": False}, **BACK_ENDS[back_end])
        assert result.status == "interrupted" and result.bound >= packing.values[0]


def test_sensitivity_knows_the_rows_that_the_tree_took_in():
    salesman = Salesman(60)
    result = bnb.solve(salesman.model, lazy=salesman.subtours, sensitivity=True, workers=1)
    assert calls(result, "driver.lazy_rejections") and len(result.sensitivity["rows"]) > 60
    assert result.reduced_cost(salesman.used).shape == salesman.length.shape
