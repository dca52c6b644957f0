import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import bnb
from bnb import textbook
from tests.support.classroom import CYCLING, TWO_INTEGERS, TWO_VARIABLES, parsed, random_model, roomy_model


def pivots(steps):
    return [(step.facts["entering"], step.facts["leaving"]) for step in steps if "entering" in step.facts]


@pytest.mark.parametrize("method", ["primal-tableau", "revised"])
def test_the_walk_along_the_vertices(method):
    found = bnb.explain(parsed(TWO_VARIABLES), method)
    assert [step.objective for step in found.steps] == [0, -4, -8]
    assert found.solution == {"x1": Fraction(13, 5), "x2": Fraction(4, 5)}
    assert found.duals == {"a": -2, "b": -1}


def test_an_added_row_takes_one_dual_pivot():
    found = bnb.explain(parsed(TWO_VARIABLES), "dual-tableau", add_rows=["x1 <= 2"])
    later = [step for step in found.steps if step.facts.get("changed")]
    assert [step.objective for step in later] == [-8, Fraction(-13, 2)]
    assert pivots(later) == [("b", "added")]


def test_a_warm_start_ends_where_a_cold_one_does():
    statuses = set()
    for seed in range(40):
        lp = textbook.general_form(random_model(seed))
        settable = [k for k, ends in enumerate(zip(lp.row_lower, lp.row_upper, strict=True)) if np.inf in ends]
        sides = {lp.row_names[k]: seed % 7 - 3 for k in settable[:2] if lp.row_lower[k] != -np.inf}
        warm = bnb.explain(lp, add_rows=[f"x1 {('<=', '>=', '=')[seed % 3]} 0.5"], set_sides=sides)
        cold = bnb.explain(warm.lp, "revised")
        assert all(warm.lp.row_lower[lp.row_names.index(name)] == side for name, side in sides.items())
        assert (warm.status, warm.objective) == (cold.status, cold.objective)
        assert warm.status != "optimal" or textbook.strong_duality(warm.lp, warm.x, warm.y)
        assert warm.status != "infeasible" or textbook.proves_infeasible(warm.lp, warm.farkas)
        statuses.add(warm.status)
    assert len(statuses) == 3


@pytest.mark.parametrize("method", ["primal-tableau", "revised"])
def test_the_naive_rule_cycles_and_blands_does_not(method):
    naive = bnb.explain(parsed(CYCLING), method, rule="naive")
    bases = [frozenset(step.facts["basis"]) for step in naive.steps]
    assert bases[6] == bases[0] and len(set(bases[:6])) == 6
    assert ["A cycle: after 6 pivots" in step.note for step in naive.steps].index(True) == 6
    bland = bnb.explain(parsed(CYCLING), method, rule="bland")
    assert len({frozenset(step.facts["basis"]) for step in bland.steps}) == len(bland.steps)
    assert (naive.status, naive.objective) == (bland.status, bland.objective) == ("optimal", 0)


@pytest.mark.parametrize(("rule", "first"), [("dantzig", "y"), ("bland", "x"), ("greatest-improvement", "z")])
def test_what_each_rule_chooses(rule, first):
    lp = parsed("max\n x + 3 y + 2 z\nst\n x <= 1\n y <= 1\n z <= 5\nend")
    assert pivots(bnb.explain(lp, "primal-tableau", rule=rule).steps)[0][0] == first


@pytest.mark.parametrize("size", [2, 3, 4])
def test_dantzigs_rule_visits_every_vertex_of_the_klee_minty_cube(size):
    matrix = [[2 * 10 ** (i - j) if j < i else int(i == j) for j in range(size)] for i in range(size)]
    cost, sides = [10 ** (size - 1 - j) for j in range(size)], [100**i for i in range(size)]
    assert len(bnb.explain(textbook.GeneralForm.of(cost, matrix, row_upper=sides, maximize=True)).steps) == 2**size


def test_the_tree_says_why_each_leaf_is_closed():
    found = bnb.explain(parsed(TWO_INTEGERS))
    assert (found.method, found.objective, found.solution) == ("branch-and-bound", -5, {"x1": 2, "x2": 1})
    outcomes = {step.facts["node"]: step.facts["outcome"] for step in found.steps}
    assert outcomes == {0: "branched", 1: "branched", 2: "infeasible", 3: "integer", 4: "integer"}


def test_branch_and_bound_agrees_with_enumeration_and_takes_the_best_bound_first():
    for seed in range(15):
        model = replace(roomy_model(seed, 2, 3), integer=np.ones(3, bool), col_lower=np.full(3, -1), col_upper=[4] * 3)
        grid = np.array(list(itertools.product(range(-1, 5), repeat=3)))
        found = bnb.explain(model)
        assert found.objective == (grid[(grid @ model.matrix.T <= model.row_upper).all(axis=1)] @ model.cost).max()
        bounds = [step.objective for step in found.steps if step.facts["outcome"] == "branched"]
        assert bounds == sorted(bounds, reverse=True)


@pytest.mark.parametrize(
    ("rows", "status"), [("2 x = 1", "infeasible"), ("2 x - 3 y = 1", "unbounded"), ("2 x - 2 y = 1", "limit")]
)
def test_a_milp_whose_relaxation_is_unbounded(rows, status, monkeypatch):
    monkeypatch.setattr("lpcore.textbook.branch_and_bound.MAX_NODES", 20)
    found = bnb.explain(parsed(f"max\n x + y\nst\n {rows}\ngeneral\n x y\nend"))
    assert found.status == status
    if status == "unbounded":
        assert textbook.proves_unbounded(found.lp, found.x, found.ray)
        assert all(value.denominator == 1 for value in (*found.x, *found.ray))


def test_other_methods_say_that_they_solve_the_relaxation():
    found = bnb.explain(parsed(TWO_INTEGERS), "revised")
    assert found.objective == -8 and "relaxation" in found.conclusion
