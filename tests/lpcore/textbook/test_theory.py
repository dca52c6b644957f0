"""Each method against its theorems, recomputed from the iterates and not from what the method reports."""

import itertools
import math

import numpy as np
import pytest

import bnb
from bnb import textbook
from tests.support.classroom import CYCLING, parsed, roomy_model


@pytest.fixture(params=[0, 1, "no interior"])
def model(request):
    return (
        parsed(CYCLING.replace("<= 0\n b", "= 0\n b")) if request.param == "no interior" else roomy_model(request.param)
    )


def products(found):
    return np.array([step.state["x"] * step.state["s"] for step in found.steps])


def residuals(found):
    states = [step.state for step in found.steps]
    lp = states[0]["program"]
    primal = [np.linalg.norm(lp.matrix @ state["x"] - lp.rhs) for state in states]
    return np.array([primal, [np.linalg.norm(state["y"] @ lp.matrix + state["s"] - lp.cost) for state in states]])


@pytest.mark.parametrize("method", ["barrier", "short-step", "long-step", "affine-scaling", "potential-reduction"])
def test_feasible_methods_stay_strictly_feasible(model, method):
    found = bnb.explain(model, method)
    assert residuals(found).max() < 1e-8
    assert all(step.state["x"].min() > 0 for step in found.steps)


def test_the_short_step_stays_in_its_neighbourhood_and_shrinks_the_gap_at_its_rate(model):
    each = products(bnb.explain(model, "short-step"))
    mu = each.mean(axis=1)
    assert (np.linalg.norm(each - mu[:, None], axis=1) <= 0.4 * mu).all()
    assert mu[1:] / mu[:-1] == pytest.approx(1 - 0.4 / math.sqrt(each.shape[1]), rel=1e-6)


def test_the_long_step_stays_in_the_wide_neighbourhood(model):
    found = bnb.explain(model, "long-step")
    each, lengths = products(found), np.array([step.facts["step_length"] for step in found.steps[1:]])
    mu = each.mean(axis=1)
    assert (each.min(axis=1) >= 0.01 * mu).all()
    assert mu[1:] / mu[:-1] == pytest.approx(1 - 0.9 * lengths, rel=1e-5)
    assert len(each) < 30


def test_each_damped_newton_step_lowers_the_barrier_as_promised():
    steps = bnb.explain(roomy_model(0), "barrier").steps
    cost, checked = steps[0].state["program"].cost, 0
    for before, after in itertools.pairwise(step for step in steps if step.facts["mu"] > 1e-5):
        old, new, decrement = before.state["x"], after.state["x"], before.facts["decrement"]
        fall = cost @ (old - new) / before.facts["mu"] + np.log(new / old).sum()
        assert fall >= decrement - math.log1p(decrement) - 1e-7
        if after.facts["mu"] < before.facts["mu"]:
            assert np.linalg.norm(old * before.state["s"] / before.facts["mu"] - 1) < 0.25
            checked += 1
    assert checked > 5


def test_residuals_and_gap_fall_together(model):
    found = bnb.explain(model, "infeasible-ipm")
    each, errors = products(found)[:10], residuals(found)[:, :10]
    pace = np.cumprod([1, *(1 - 0.8 * step.facts["step_length"] for step in found.steps[1:10])])
    assert errors / errors[:, :1] == pytest.approx(np.array([pace, pace]), rel=1e-4)
    assert (each.mean(axis=1) / each[0].mean() / pace).min() >= 0.1
    assert (each.mean(axis=1) / each[0].mean() / pace).max() < 10
    assert (each.min(axis=1) >= 0.01 * each.mean(axis=1)).all()


def test_the_potential_falls_by_a_fifth(model):
    each = products(bnb.explain(model, "potential-reduction"))
    n = each.shape[1]
    assert np.diff((n + math.sqrt(n)) * np.log(each.sum(axis=1)) - np.log(each).sum(axis=1)).max() <= -0.2


def test_affine_scaling_descends_two_thirds_of_the_way():
    steps = bnb.explain(roomy_model(0), "affine-scaling").steps
    x = np.array([step.state["x"] for step in steps])
    assert (x[1:] / x[:-1]).min(axis=1) == pytest.approx(1 / 3)
    assert (np.diff([step.objective for step in steps]) > 0).all()


def test_the_embedding_ends_with_tau_or_kappa():
    for lp, status in ((roomy_model(0), "optimal"), (parsed("min\n x\nst\n x + y <= -1\nend"), "infeasible")):
        found = bnb.explain(lp, "self-dual")
        each, last = products(found), found.steps[-1].state
        assert (each.min(axis=1) >= 0.01 * each.mean(axis=1)).all()
        assert found.status == status
        assert (last["x"][-1] / last["s"][-1]) ** (1 if status == "optimal" else -1) > 1e6


def test_mehrotras_centring_is_the_cube_of_what_the_predictor_leaves():
    found = bnb.explain(roomy_model(0), "mehrotra")
    assert all(step.facts["centring"] == pytest.approx(step.facts["predictor"] ** 3) for step in found.steps[1:])
    assert 0 < found.steps[1].facts["predictor"] < 1
    assert found.steps[-1].point == pytest.approx(found.x, abs=1e-5)
    assert found.steps[-1].objective == pytest.approx(found.objective)


@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_each_ellipsoid_shrinks_by_its_factor_and_holds_the_optimum(n):
    lp = roomy_model(n, columns=n)
    steps, optimum = bnb.explain(lp, "ellipsoid").steps[: 20 * n], bnb.explain(lp).x.astype(float)
    volumes = np.array([abs(np.linalg.det(step.state["shape"])) for step in steps])
    factor = n / (n + 1) * (n * n / (n * n - 1)) ** ((n - 1) / 2) if n > 1 else 0.5
    assert volumes[1:] / volumes[:-1] == pytest.approx(factor)
    assert factor < math.exp(-1 / (2 * n + 2))
    assert all(np.linalg.norm(np.linalg.solve(step.state["shape"], optimum - step.point)) <= 1 for step in steps)


def test_an_oracle_stands_in_for_the_rows():
    middle, cost = np.array([3.0, -1.0, 2.0]), np.array([1.0, 2.0, 2.0])

    def ball(x):
        return x - middle if np.linalg.norm(x - middle) > 0.5 else None

    assert textbook.ellipsoid_from_oracle(ball, [0, 0, 0], 10, cost).objective == pytest.approx(5 - 0.5 * 3, abs=1e-7)
    assert ball(textbook.ellipsoid_from_oracle(ball, [0, 0, 0], 10).x) is None
    assert textbook.ellipsoid_from_oracle(ball, [0, 0, 0], 1).status == "assumption_failed"
    with pytest.raises(ValueError, match="vector of length 3"):
        textbook.ellipsoid_from_oracle(lambda x: True, [0, 0, 0], 1)
