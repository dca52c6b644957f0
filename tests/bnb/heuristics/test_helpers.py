"""Helpers rarely run in a short solve. Here they get most of the work from the start, and answers must stay right."""

import numpy as np
import pytest

import bnb
from bnb.plugins.catalogue import BUILT_IN
from bnb.plugins.neighbourhoods.base import AtSolution
from bnb.runtime import search
from bnb.solving.confirmation import steps
from bnb.subsolvers import helper
from bnb.subsolvers.lattice import Lattice
from bnb.subsolvers.learning.refutation import Refutation
from cluster.experiments.generators import Dice, Knapsack
from tests.support import sweeps
from tests.support.hard_numbers import FAMILIES, judge, tiny_case
from tests.support.pools import calls
from tests.support.random_milps import as_model, branching_milp, highs_optimum
from tests.support.salesman import Salesman
from tests.support.switched_models import big_m_model, disagreement, switched_model

OFF = {"enabled": False}
BARE = {"presolve": OFF, "cuts": OFF, "nodes_per_task": 1}


@pytest.fixture
def eager(monkeypatch):
    for kind in (helper.Helper, Refutation, Lattice):
        monkeypatch.setattr(kind, "earns", lambda self, work: 300_000.0 + work)
    monkeypatch.setattr(helper, "LEAST_TASK", helper.LEAST_TASK._replace(base=100_000))
    monkeypatch.setattr(search, "PAUSE_WORK", 1000)
    monkeypatch.setattr(steps, "confirm", lambda *_: None)


@pytest.mark.parametrize("settings", [{}, BARE, BARE | {"deterministic": True}], ids=["usual", "bare", "ordered"])
def test_optima_agree_with_the_peer(eager, settings):
    learnt = 0
    for seed in range(30):
        problem = branching_milp(seed)
        result = bnb.solve(as_model(problem), gap=0, workers=1, seed=seed, **settings)
        assert result.status in ("optimal", "infeasible")
        ours = np.inf if result.objective is None else result.objective
        assert ours == pytest.approx(highs_optimum(problem), abs=1e-4), seed
        learnt += calls(result, "heuristics.learning") > 0 and calls(result, "search.refutation") > 0
    assert learnt >= 5


@pytest.mark.parametrize("family", [big_m_model, switched_model])
@pytest.mark.parametrize("sets", [True, False])
@pytest.mark.slow
def test_switched_models_agree_with_exact_arithmetic(eager, family, sets):
    settings = BARE | {"presolve": {"enabled": sets, "sets": sets}}
    found = {seed: found for seed in range(60) if (found := disagreement(family(seed), **settings))}
    # The exact confirmation, which would settle a doubt, is off.
    assert len(found) <= 1 and all(told.startswith("numerical_trouble") for told in found.values()), found


@pytest.mark.parametrize("family", FAMILIES)
@sweeps.seeds(120, quick=30)
def test_no_false_verdict_on_hard_numbers(eager, family, seeds):
    outcomes = {seed: judge(*tiny_case(family, seed), **BARE) for seed in seeds}
    assert {seed: outcome for seed, outcome in outcomes.items() if outcome[0] == "false"} == {}


@pytest.mark.parametrize("seed", range(3))
def test_no_solution_breaks_a_lazy_row(eager, seed):
    tour = Salesman(11, seed)
    result = bnb.solve(tour.model, lazy=tour.subtours, gap=0, workers=1, nodes_per_task=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(tour.optimum()))
    assert calls(result, "heuristics.learning") > 0


KNAPSACK = Knapsack(kind="knapsack", items=100, constraints=10).build(Dice(1))
NAMES = [kind.spec.name for kind in BUILT_IN if issubclass(kind, AtSolution)]


def test_a_deterministic_search_with_helpers_repeats(eager):
    first, second = (bnb.solve(KNAPSACK, workers=1, deterministic=True, node_limit=2000) for _ in range(2))
    assert (first.objective, first.bound, first.iterations) == (second.objective, second.bound, second.iterations)
    assert sum(calls(first, f"heuristics.{name}") for name in NAMES) > 0


@pytest.mark.slow
def test_emphasis_moves_work_between_the_helpers_and_the_tree():
    model = Knapsack(kind="knapsack", items=150, constraints=20).build(Dice(1))

    def tasks(emphasis):
        result = bnb.solve(model, workers=1, node_limit=8000, emphasis=emphasis)
        return sum(calls(result, f"heuristics.{name}") for name in NAMES)

    assert tasks("bound") < tasks("balanced") < tasks("solutions")
