"""Parallel search on models of several kinds, with the shipped settings, against HiGHS."""

import functools

import pytest

import bnb
from bnb.core.reformulate import to_problem
from bnb.runtime import dispatch
from cluster.experiments.generators import Dice, FacilityLocation, Knapsack, LotSizing, SetCover
from tests.support import sweeps
from tests.support.pools import calls
from tests.support.random_milps import as_model, branching_milp, highs_optimum

FAMILIES = {
    "knapsack": Knapsack(kind="knapsack", items=30, constraints=4),
    "set cover": SetCover(kind="set_cover", elements=160, sets=70),
    "facilities": FacilityLocation(kind="facility_location", facilities=8, customers=20),
    "lot sizing": LotSizing(kind="lot_sizing", products=3, periods=8),
}
FAULTS = {"crash": 0.02, "lose": 0.03, "delay": 0.2, "repeat": 0.1}
POOLS = {
    "processes": {"backend": "process", "workers": 2},
    "faulty": {"backend": "simulated", "workers": 6, "simulation": FAULTS, "worker_timeout": 0.2, "nodes_per_task": 3},
    "ordered": {"backend": "simulated", "workers": 3, "deterministic": True},
}


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """Random faults this frequent can strike one task three times, which would pass for a task that kills workers."""
    monkeypatch.setattr(dispatch, "STRIKES", 6)


@functools.cache
def case(family, seed):
    model = FAMILIES[family].build(Dice(seed))
    return model, highs_optimum(to_problem(model)) * (-1 if model.maximize else 1)


@pytest.mark.parametrize("pool", POOLS)
@pytest.mark.parametrize("family", sweeps.sweep(FAMILIES, quick=2))
@pytest.mark.parametrize("cuts", sweeps.sweep([False, True]))
def test_every_pool_finds_the_optimum(family, pool, cuts):
    model, optimum = case(family, int(cuts))
    result = bnb.solve(model, gap=0, cuts={"enabled": cuts}, **POOLS[pool])
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert not calls(result, "driver.rejected_certificates")
    assert cuts or calls(result, "workers.busy")


@pytest.mark.parametrize("seed", range(30))
def test_mixed_models_with_general_integers_survive_faults(seed):
    problem = branching_milp(seed)
    result = bnb.solve(as_model(problem), gap=0, seed=seed, **POOLS["faulty"])
    value = {"optimal": result.objective, "infeasible": float("inf")}[result.status]
    assert value == pytest.approx(highs_optimum(problem), abs=1e-4)
