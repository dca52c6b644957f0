import itertools
import math

import numpy as np
import pytest

import bnb
from bnb import liftings

CUBE = np.array(list(itertools.product([1.0, -1.0], repeat=4)))
CROSS = np.vstack((np.eye(4), -np.eye(4)))


def furthest(model, x, direction):
    model.set_objective(np.asarray(direction) @ x, maximize=True)
    return model.solve().objective


@pytest.mark.parametrize(("norm", "dual_order"), [(liftings.norm_1, np.inf), (liftings.norm_max, 1)])
def test_a_norms_ball_reaches_as_far_as_the_dual_norm(norm, dual_order):
    model = bnb.Model()
    x = model.add_variables(30, lower=None)
    model.add(norm(model, x - 1, "size") <= 2)
    assert model.num_rows == 61 and model.num_cols <= 60
    for direction in np.random.default_rng(0).normal(size=(4, 30)):
        assert furthest(model, x, direction) == pytest.approx(
            direction.sum() + 2 * np.linalg.norm(direction, dual_order)
        )


@pytest.mark.parametrize("value", [-3, 0, 5])
def test_an_absolute_value(value):
    model = bnb.Model()
    model.set_objective(liftings.absolute(model, model.add_variable(lower=value, upper=value) - 1))
    assert model.solve().objective == pytest.approx(abs(value - 1))


@pytest.mark.parametrize("k", [2, 3, 4, 7])
def test_the_polygon_has_its_corners_and_sides_where_they_belong(k):
    model = bnb.Model()
    x = model.add_variables(2, lower=None)
    liftings.add_polygon(model, x[0], x[1], k)
    assert model.num_rows == 3 * k - 1
    corners = np.exp(2j * np.pi * np.arange(2**k) / 2**k) / math.cos(math.pi / 2**k)
    for angle in [*(np.pi / 2**k * np.arange(8)), *np.random.default_rng(k).uniform(0, 7, 12)]:
        reach = furthest(model, x, [math.cos(angle), math.sin(angle)])
        assert reach == pytest.approx((corners * np.exp(-1j * angle)).real.max(), abs=1e-8)
    assert furthest(model, x, [1, 0]) == pytest.approx(1 / math.cos(math.pi / 2**k), abs=1e-9)


def test_a_variable_radius_measures_length():
    model = bnb.Model()
    x, length = model.add_variables(2, lower=[-3, 4], upper=[-3, 4]), model.add_variable(cost=1)
    liftings.add_polygon(model, x[0], x[1], 10, length)
    assert 5 * math.cos(math.pi / 1024) - 1e-7 <= model.solve().objective <= 5 + 1e-7


def test_a_factorisation_lifts_the_cross_polytope():
    slacks = liftings.slack_matrix(CUBE, np.ones(16), CROSS)
    assert slacks.shape == (16, 8) and set(slacks.flat) == {0, 2}
    model = bnb.Model()
    x = model.add_variables(4, lower=None)
    y = liftings.add_factorised(model, x, CUBE, np.ones(16), CROSS, (slacks, np.eye(8)))
    assert y.shape == (8,) and model.num_rows == 5
    for direction in np.random.default_rng(0).normal(size=(10, 4)):
        assert furthest(model, x, direction) == pytest.approx(np.abs(direction).max())


def test_a_refusal_names_its_cause_and_leaves_the_model_alone():
    model = bnb.Model()
    x, ones = model.add_variables(4), np.ones(16)
    slacks = liftings.slack_matrix(CUBE, ones, CROSS)
    for cause, call in {
        "breaks inequality": lambda: liftings.slack_matrix(CUBE, ones, 2 * CROSS),
        "differs": lambda: liftings.add_factorised(model, x, CUBE, ones, CROSS, (slacks, 2 * np.eye(8))),
        "nonnegative": lambda: liftings.add_factorised(model, x, CUBE, ones, CROSS, (-slacks, -np.eye(8))),
        "shapes": lambda: liftings.add_factorised(model, x, CUBE, ones, CROSS, (slacks, np.eye(7))),
        "whole k": lambda: liftings.add_polygon(model, x[0], x[1], 1),
        "radius": lambda: liftings.add_polygon(model, x[0], x[1], 3, -1),
        "expected a variable": lambda: liftings.norm_1(model, [1, 2]),
    }.items():
        with pytest.raises(bnb.InputError, match=cause):
            call()
    assert (model.num_rows, model.num_cols) == (0, 4)
