"""HiGHS judges each conflict, and each of its subsets with one member fewer."""

import threading
from dataclasses import replace

import highspy
import numpy as np
import pytest

import bnb
from bnb.core.reformulate import to_problem
from bnb.model.formats import read_bytes
from bnb.solving.infeasibility.conflict import Deletion
from tests.support.peer import loaded_highs
from tests.support.tree_models import dense_model

BOX = 100


def is_feasible(model):
    lp = to_problem(model).lp
    if model.integer.any():  # HiGHS may branch for ever on integers without bounds
        lp = replace(lp, col_lower=np.maximum(lp.col_lower, -BOX), col_upper=np.minimum(lp.col_upper, BOX))
    highs = loaded_highs(lp, model.integer)
    highs.run()
    assert highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def moved(model, limit, amount):
    field = f"{limit.kind[:3]}_{limit.side}"
    sides = getattr(model, field).copy()
    place = getattr(model, f"{limit.kind[:3]}_names").index(limit.name)
    assert sides[place] == limit.value
    sides[place] += amount if limit.side == "upper" else -amount
    return replace(model, **{field: sides})


def random_model(seed, integer):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-4, 5, (10, 6)) * (rng.random((10, 6)) < 0.5)
    lower = matrix @ rng.uniform(0, 3, 6) + rng.normal(-0.7, 0.3 if integer else 2, 10)
    sides = np.round(lower, 1), np.round(lower + rng.choice([1.5, 4, np.inf], 10), 1)
    return dense_model(np.zeros(6), matrix, *sides, 0, 3, integer).checked()


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_conflicts_are_irreducible(seed, integer):
    model = random_model(seed, integer)
    conflict = bnb.iis(model)
    assert conflict.status == ("feasible" if is_feasible(model) else "infeasible")
    if conflict.status == "infeasible":
        assert conflict.minimal and not is_feasible(conflict.model)
        assert all(is_feasible(moved(conflict.model, member, np.inf)) for member in conflict.members)
        relaxed = replace(conflict.model, integer=np.zeros_like(conflict.model.integer))
        assert conflict.integrality == is_feasible(relaxed)


def test_crossed_bounds_and_whole_numbers():
    crossed = bnb.iis(read_bytes(b"Minimize\n x\nSubject To\n r: x + y >= 1\nBounds\n 3 <= x <= 2\nEnd\n"))
    assert crossed.members == [bnb.Limit("column", "x", "lower", 3), bnb.Limit("column", "x", "upper", 2)]
    odd = bnb.iis(read_bytes(b"Minimize\n x\nSubject To\n odd: 2 x + 4 y = 7\n r: x <= 9\nGeneral\n x y\nEnd\n"))
    assert odd.minimal and odd.integrality and [member.name for member in odd.members] == ["odd", "odd"]


def test_a_stop_leaves_a_set_that_is_infeasible(monkeypatch):
    stop, shrink = threading.Event(), Deletion._shrink
    monkeypatch.setattr(Deletion, "_shrink", lambda self, answer: (shrink(self, answer), stop.set())[0])
    conflict = bnb.iis(read_bytes(b"Minimize\n x\nSubject To\n x + y <= -1\n x - y <= 4\nEnd\n"), stop=stop)
    assert conflict.status == "infeasible" and not conflict.minimal and not is_feasible(conflict.model)


def test_the_least_violation():
    model = read_bytes(b"Minimize\n x\nSubject To\n need: 2 x >= 7\nBounds\n x <= 2\nGeneral\n x\nEnd\n")
    assert bnb.least_violation(model).total == pytest.approx(2)  # x = 3 or 4
    rows_only = bnb.least_violation(model, keep_bounds=True)
    assert rows_only.amounts == {bnb.Limit("row", "need", "lower", 7): pytest.approx(3)}
    assert (rows_only.status, rows_only.solution) == ("optimal", {"x": 2})


@pytest.mark.parametrize("seed", range(4))
def test_the_violations_make_the_model_feasible(seed):
    model = random_model(seed, False)
    violation = bnb.least_violation(model)
    assert (violation.total == 0) == is_feasible(model)
    for limit, amount in violation.amounts.items():
        model = moved(model, limit, amount + 1e-7)
    assert is_feasible(model)
