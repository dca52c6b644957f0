"""Plug-ins written in plain Python, and the parameters of all."""

import numpy as np
import pytest

import bnb
from bnb.plugins import BranchingRule, Heuristic, Separator, Spec, When
from tests.support.plugins import Cardinality, LastFractional, RoundDown, Wishful
from tests.support.pools import calls
from tests.support.tree_models import dense_model, fair_split, fair_split_optimum

# Any three items fit, and no four. The LP takes almost four.
WEIGHTS = np.arange(101.0, 113.0)
KNAPSACK = dense_model(-WEIGHTS, [WEIGHTS], -np.inf, 400, 0, 1, True)
BEST = -WEIGHTS[-3:].sum()
BARE = {"workers": 1, "gap": 0, "presolve.enabled": False, "search.symmetry": False}
NO_CUTS = {f"cuts.{name}": False for name in bnb.Options().cuts.model_dump() if name != "enabled"}


def test_a_separator_closes_the_gap_and_takes_its_parameter():
    tight, loose = (
        bnb.solve(KNAPSACK, plugins=[Cardinality], parameters={"cardinality": {"spare": spare}}, **BARE, **NO_CUTS)
        for spare in (0, 1)
    )
    assert tight.objective == loose.objective == BEST
    assert tight.nodes == 1 < loose.nodes
    assert tight.statistics.tallies["cuts.cardinality"].found == 1


def test_a_heuristic_finds_a_solution_and_an_infeasible_offer_is_ignored():
    result = bnb.solve(KNAPSACK, plugins=[RoundDown, Wishful], heuristics={"feasibility_jump": False}, **BARE)
    tallies = result.statistics.tallies
    assert result.objective == BEST and tallies["heuristics.round_down"].found
    assert tallies["heuristics.wishful"].calls and not tallies["heuristics.wishful"].found


@pytest.mark.parametrize("backend", ["inline", "process", "simulated"])
def test_a_branching_rule_replaces_the_usual_one_on_every_worker(backend):
    settings = {"backend": backend, "workers": 1 if backend == "inline" else 2, "heuristics.enabled": False}
    result = bnb.solve(fair_split(14), plugins=[LastFractional], search={"branching": "last"}, **settings)
    assert result.objective == pytest.approx(fair_split_optimum(14))
    assert result.nodes > 50 and not calls(result, "search.strong_branching")


@pytest.mark.parametrize(("base", "method"), [(Separator, "separate"), (Heuristic, "run"), (BranchingRule, "select")])
def test_what_a_plugin_raises_reaches_the_caller(base, method):
    def fail(*_):
        raise KeyError("mine")

    faulty = type("Faulty", (base,), {"spec": Spec("faulty", timing={When.AFTER_LP: 0.0}), method: fail})
    rule = "faulty" if base is BranchingRule else "reliability"
    with pytest.raises(KeyError, match="mine"):
        bnb.solve(fair_split(14), plugins=[faulty], search={"branching": rule}, workers=1)


def test_a_rule_must_choose_a_candidate():
    class Stray(BranchingRule):
        spec = Spec("stray")

        def select(self, candidates, point):
            return -1

    with pytest.raises(bnb.InputError, match="stray chose -1, which is no candidate"):
        bnb.solve(fair_split(14), plugins=[Stray], search={"branching": "stray"}, workers=1)
    with pytest.raises(bnb.SolveError, match="workers cannot import the plug-in stray"):
        bnb.solve(fair_split(14), plugins=[Stray], backend="process", workers=2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parameters": {"gomorry": {"effort": 2}}}, "unknown plug-in: 'gomorry'; did you mean gomory"),
        ({"parameters": {"rins": {"node": 2}}}, "unknown parameter of rins: 'node'; did you mean nodes"),
        ({"parameters": {"rins": {"nodes": 2.5}}}, "parameters.rins.nodes: expected a whole number"),
        ({"search": {"branching": "rins"}}, "unknown branching rule"),
        ({"plugins": [int]}, "is not a subclass of Separator"),
        ({"plugins": [type("Unnamed", (Separator,), {})]}, "Unnamed needs `spec"),
        ({"plugins": [type("Twin", (Heuristic,), {"spec": Spec("pump")})]}, "two plug-ins are named pump"),
        ({"plugins": [RoundDown], "server": "http://127.0.0.1:1"}, "runs no code of its users"),
    ],
)
def test_a_wrong_name_or_value_is_an_error(settings, message):
    with pytest.raises(bnb.InputError, match=message):
        bnb.solve(KNAPSACK, **settings)
