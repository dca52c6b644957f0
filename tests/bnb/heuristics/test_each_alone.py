"""Each heuristic, and restarts, on a model where the search does worse without them."""

import math

import numpy as np
import pytest

import bnb
from bnb.plugins import Heuristic
from bnb.plugins.catalogue import BUILT_IN
from bnb.plugins.neighbourhoods.base import AtSolution, Neighbourhood
from cluster.experiments.generators import Dice, FacilityLocation, Knapsack, SetCover
from tests.support.pools import calls
from tests.support.tree_models import dense_model

NAMES = [kind.spec.name for kind in BUILT_IN if issubclass(kind, Heuristic | Neighbourhood)]
AT_SOLUTION = [kind.spec.name for kind in BUILT_IN if issubclass(kind, AtSolution)]  # see `test_neighbourhoods.py`
COVER = SetCover(kind="set_cover", elements=500, sets=200).build(Dice(1))
KNAPSACK = Knapsack(kind="knapsack", items=100, constraints=10).build(Dice(1))
FACILITIES = FacilityLocation(kind="facility_location").build(Dice(1))


def colouring(points=30, colours=6, seed=1):
    """The graph has a proper colouring, and each edge may be given up at a cost. The LP's bound is 0."""
    rng = np.random.default_rng(seed)
    edges = [(a, b) for a in range(points) for b in range(a) if (a - b) % colours and rng.random() < 0.3]
    model = bnb.Model()
    has, dropped = model.add_variables((points, colours), binary=True), model.add_variables(len(edges), cost=1, upper=1)
    model.add(has.sum(axis=1) == 1)
    for k, (a, b) in enumerate(edges):
        model.add(has[a] + has[b] - dropped[k] <= 1)
    return model


# The model, the nodes allowed, and the heuristic that supplies a solution to improve on.
NEEDS = {
    "shifting": (COVER, 1, None),
    "fix_and_propagate": (KNAPSACK, 1, None),
    "feasibility_jump": (COVER, 1, None),
    "pump": (KNAPSACK, 1, None),
    "dive_fractional": (COVER, 1, None),
    "dive_locks": (COVER, 1, None),
    "dive_pseudocost": (COVER, 1, None),
    "dive_vector_length": (COVER, 1, None),
    "dive_largest": (COVER, 1, None),
    "dive_guided": (FACILITIES, 1, "shifting"),
    "one_opt": (KNAPSACK, 1, "pump"),
    "face": (colouring(), 1, None),
    "rens": (KNAPSACK, 1, None),
    "rins": (KNAPSACK, 1, "feasibility_jump"),
}


def value_with(model, nodes, *names):
    parameters = {name: {"enabled": name in names} for name in NAMES}
    result = bnb.solve(model, node_limit=nodes, parameters=parameters, workers=1, cuts={"enabled": False})
    return math.inf if result.objective is None else -result.objective if model.maximize else result.objective


@pytest.mark.parametrize("name", [name for name in NAMES if name not in AT_SOLUTION])
def test_it_finds_what_the_search_without_it_does_not(name):
    model, nodes, helper = NEEDS[name]
    assert value_with(model, nodes, name, helper) < value_with(model, nodes, helper)


def test_a_restart_follows_when_the_root_has_fixed_most_columns():
    """Only the items near the critical ratio of profit to weight are in doubt once a good packing is known."""
    rng = np.random.default_rng(0)
    weights, profits = rng.integers(20, 100, (3, 400)), rng.integers(10, 1000, 400)
    model = dense_model(-profits, weights, -np.inf, weights.sum(axis=1) // 2, 0, 1, True)
    again, once = (bnb.solve(model, gap=0, workers=1, search={"restarts": on}) for on in (True, False))
    assert again.objective == once.objective and again.status == "optimal"
    assert calls(again, "search.restarts") > 0 == calls(once, "search.restarts")
