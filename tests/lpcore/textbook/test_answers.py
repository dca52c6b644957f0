import json
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import bnb
from bnb import textbook
from bnb.core.reformulate import to_problem
from lpcore.solve import solve_program
from tests.support import sweeps
from tests.support.classroom import parsed, random_model

PIVOTING = textbook.METHODS[:4]
DECIDING = (*PIVOTING, "self-dual", "mehrotra")
IN_FLOATS = ("mehrotra", "ellipsoid")


@cache
def solved(seed):
    model = random_model(seed)
    found = solve_program(to_problem(model).lp)
    value = None if found.status != "optimal" else -found.objective if model.maximize else found.objective
    return model, str(found.status), value


def check(found, status, value):
    json.dumps(found.to_dict(), allow_nan=False)
    assert found.status.replace("_", " ") in found.text()
    if status != "optimal" and found.method not in DECIDING and found.status == "assumption_failed":
        assert status in found.conclusion
        return
    assert found.status == status
    if status == "optimal":
        assert float(found.objective) == pytest.approx(value, abs=1e-4)
    if found.method in IN_FLOATS:
        return
    if status == "optimal":
        assert isinstance(found.objective, Fraction)
        assert textbook.strong_duality(found.lp, found.x, found.y)
    elif status == "infeasible":
        assert textbook.proves_infeasible(found.lp, found.farkas)
    else:
        assert textbook.proves_unbounded(found.lp, found.x, found.ray)


def test_the_random_models_have_every_status():
    assert {solved(seed)[1] for seed in range(25)} == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("method", textbook.METHODS)
@sweeps.seeds(25, quick=6)
def test_each_method_agrees_with_the_solver(method, seeds):
    for seed in seeds:
        model, status, value = solved(seed)
        check(bnb.explain(model, method), status, value)


@pytest.mark.parametrize("rule", textbook.RULES)
@pytest.mark.parametrize("method", PIVOTING[:3])
def test_each_rule_agrees_with_the_solver(method, rule):
    for seed in range(25, 55):
        model, status, value = solved(seed)
        check(bnb.explain(model, method, rule=rule), status, value)


@pytest.mark.parametrize("method", textbook.METHODS)
@pytest.mark.parametrize(
    ("text", "status", "value"),
    [
        ("min\n x + y\nst\n x + y = 2\n 2 x + 2 y = 4\nend", "optimal", 2),
        ("min\n x\nst\n x + y = 2\n x + y = 3\nend", "infeasible", None),
        ("min\n x + y\nst\n x + y = 2\n x - y = 1\nbounds\n x free\n y free\nend", "optimal", 2),
        ("max\n x\nst\n x + y <= 1\n x + y >= 1\nend", "optimal", 1),
        ("min\n y\nst\n x - y >= 1\nend", "optimal", 0),
        ("min\n 0 x\nst\n x + y >= 1\nend", "optimal", 0),
        ("max\n 2 x - y\nst\n x - y <= 1\n y - x <= -2\nend", "infeasible", None),
        ("min\n x\nst\n x + y <= 9\nbounds\n 3 <= x <= 2\nend", "infeasible", None),
        ("max\n x\nst\n x - 1000 y <= 0\n y <= 1\nend", "optimal", 1000),
        ("max\n 10 x + 20 y\nst\n 100 x + 300 y <= 300000\n 200 x + 100 y <= 350000\nend", "optimal", 25000),
        ("min\n 5\nst\nend", "optimal", 5),
    ],
)
def test_models_that_break_the_usual_assumptions(method, text, status, value):
    check(bnb.explain(parsed(text), method), status, value)


@pytest.mark.parametrize("method", ["short-step", "long-step"])
def test_the_centre_of_an_optimal_face_is_rounded_to_a_vertex(method):
    found = bnb.explain(parsed("max\n x + y + z\nst\n x + y + z <= 3\nend"), method)
    assert np.allclose(found.steps[-1].point, 1, atol=1e-3)
    assert sorted(found.x) == [0, 0, 3]
