import copy
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import bnb
from bnb.modelling.lookup import Solution

RNG = np.random.default_rng(0)
A, B, C = RNG.normal(size=(5, 3)), RNG.normal(size=(4, 2)), RNG.normal(size=(3, 4))

FORMULAS = [
    lambda x, y, z: 2 * x - y / 4 + z - 1,
    lambda x, y, z: C * x + np.float64(3) * z,
    lambda x, y, z: 1 - x.T[1:, ::-1],
    lambda x, y, z: A @ x,
    lambda x, y, z: (x + 1) @ B,
    lambda x, y, z: sparse.csc_array(A) @ (x - y) @ sparse.coo_matrix(B),
    lambda x, y, z: sparse.csr_matrix(C) @ y[::-1] + x[:, 0],
    lambda x, y, z: A[0] @ x @ B[:, 0] - z,
    lambda x, y, z: x @ C[0],
    lambda x, y, z: (x * C + 2).sum(axis=0) + np.sum(x, axis=-1)[1],
    lambda x, y, z: np.dot(C[1], y) * -2 + x.sum() / 3,
    lambda x, y, z: sum(x) - sum(k * v for k, v in enumerate(y)),
    lambda x, y, z: x.reshape(2, 6)[:, [0, 0, 5]] + x[C > 0].sum(),
    lambda x, y, z: y[:, None] - y[None, :],
    lambda x, y, z: C[0] * z - C[1] + (C[2] - z),
    lambda x, y, z: x[:0].sum(axis=0) + y[:0].sum() + z + z,
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_expressions_and_their_rows_agree_with_numpy(formula):
    model = bnb.Model()
    z, x, y = model.add_variable(), model.add_variables((3, 4)), model.add_variables(4)
    point = np.random.default_rng(1).normal(size=17)
    expected = formula(point[1:13].reshape(3, 4), point[13:], point[0])
    expression = formula(x, y, z)
    assert expression.shape == np.shape(expected)
    assert Solution(0.0, point, model)[expression] == pytest.approx(expected)
    model.add(z >= 1)
    rows = model.add(expression <= 7)
    model.add(z <= 2)
    assert (model.matrix @ point - model.row_upper)[rows.index] == pytest.approx(expected - 7)


def test_a_sum_shares_its_terms_and_leaves_its_operands_alone():
    model = bnb.Model()
    x, y, z = (model.add_variable(name) for name in "xyz")
    base = x + y
    first, second, doubled = base + z, base - z, base + base
    assert first._pairs is base._pairs
    assert list(map(repr, (base, first, second, doubled))) == ["x + y", "x + y + z", "x + y - z", "2 x + 2 y"]


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda m, x, v: x * x, "add_indicator"),
        (lambda m, x, v: v @ v, "not linear"),
        (lambda m, x, v: v * x, "not linear"),
        (lambda m, x, v: x / x, "dividing"),
        (lambda m, x, v: x / 0, "zero"),
        (lambda m, x, v: math.nan * x, "finite"),
        (lambda m, x, v: x <= math.nan, "math.inf"),
        (lambda m, x, v: x >= math.inf, "no number meets"),
        (lambda m, x, v: v + np.array([1, math.nan, 2]), r"nan at \[1\]"),
        (lambda m, x, v: sparse.csr_array([[1, math.nan, 2]]) @ v, "finite"),
        (lambda m, x, v: m.add_variable(upper=math.nan), "math.inf"),
        (lambda m, x, v: v <= np.ones(4), r"\(3,\) and \(4,\)"),
        (lambda m, x, v: np.ones((3, 2)) @ v, "do not fit `@`"),
        (lambda m, x, v: m.add_variables(2, upper=[1, 2, 3]), "shape"),
        (lambda m, x, v: x + bnb.Model().add_variable(), "another model"),
        (lambda m, x, v: bnb.Model().add(v <= 1), "another model"),
        (lambda m, x, v: bnb.Model().set_objective(x), "another model"),
        (lambda m, x, v: 0 <= x <= 1, "between"),
        (lambda m, x, v: np.zeros(3) <= v <= 1, "between"),
        (lambda m, x, v: x == v[0] == v[1], "between"),
        (lambda m, x, v: x < 1, "strict"),
        (lambda m, x, v: x != 1, "add_indicator"),
        (lambda m, x, v: m.add(sum([]) <= 1), "empty sum"),
        (lambda m, x, v: m.add(x), "comparison such as"),
        (lambda m, x, v: m.set_objective(v), "sum"),
        (lambda m, x, v: m.add_indicator(x, v <= 1), "binary=True"),
        (lambda m, x, v: m.add_sos([x, x]), "distinct"),
        (lambda m, x, v: x + "1", "real number"),
        (lambda m, x, v: np.cumsum(v), "cannot take variables"),
    ],
)
def test_mistakes_say_what_to_write_and_change_nothing(mistake, advice):
    model = bnb.Model()
    x, v = model.add_variable(), model.add_variables(3)
    with pytest.raises(bnb.InputError, match=advice):
        mistake(model, x, v)
    assert model.checked().matrix.shape == (0, 4)


def workshop():
    model = bnb.Model(name="<b>")
    x, y = model.add_variable("x", upper=3), model.add_variable("<i>")
    rows = model.add(x + y <= 4, "wood"), model.add(x + 3 * y <= 9, "time")
    model.set_objective(3 * x + 2 * y + 1, maximize=True)
    return model, x, y, rows


def test_lookups_describe_the_model_as_it_was_solved():
    model, x, y, (wood, time) = workshop()
    result = bnb.solve(model)
    time.upper = 100
    late = model.add_variable()
    assert (result.objective, result[x], result[x - y], result["x"]) == pytest.approx((12, 3, 2, 3))
    assert (result.dual(wood), result.dual("time"), result.slack(time)) == pytest.approx((2, 0, 3))
    assert result.reduced_cost(x) == pytest.approx(1)
    assert pickle.loads(pickle.dumps(result)).solution == result.solution
    for item, cause in ((late, "after the solve"), (late + x, "after the solve"), (workshop()[1], "another model")):
        with pytest.raises(bnb.InputError, match=cause):
            result[item]


def test_sets_and_indicators():
    model = bnb.Model()
    x, on = model.add_variables(4, "x", upper=[1, 5, 2, 4]), model.add_variable("on", binary=True)
    model.add_sos(x, kind=2)
    model.add_indicator(on, x[1:3] <= 1, value=0)
    model.set_objective(x.sum() - 3 * on, maximize=True)
    result = bnb.solve(model)
    assert result.objective == pytest.approx(5)
    assert result[x] == pytest.approx([0, 0, 1, 4])


def test_edits_leave_copies_alone_and_mix_with_arrays():
    model, x, _, (wood, _) = workshop()
    copies = [replace(model), copy.copy(model), model.checked(), pickle.loads(pickle.dumps(model))]
    x.upper, wood.upper = 1, 5
    model.add_variable("x3", column={wood: 2})
    model.cost = np.array([1.0, 2.0, 3.0])
    model.add_variables(1)
    assert model.matrix.toarray().tolist() == [[1, 1, 2, 0], [1, 3, 0, 0]]
    assert (model.cost.tolist(), model.col_names[2:]) == ([1, 2, 3, 0], ["x3", "x4"])
    assert [bnb.solve(each).objective for each in copies] == pytest.approx([12] * 4)
    bare = bnb.Model(cost=np.ones(2))
    bare.add(bare.variables.sum() + bare.variable("x2") >= 4)
    assert bnb.solve(bare).objective == pytest.approx(2)


def test_printing_keeps_names_as_text():
    model, *_ = workshop()
    result = bnb.solve(model)
    assert "maximise 3 x + 2 <i> + 1\nsubject to\n  wood: x + <i> <= 4" in str(model)
    assert str(result).split()[:4] == ["status", "optimal", "objective", "12"]
    for shown in (model._repr_html_(), result._repr_html_()):
        assert "&lt;i&gt;" in shown and "<i>" not in shown
