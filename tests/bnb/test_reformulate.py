import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from bnb.core.reformulate import to_problem
from bnb.model import Model, SosSet
from bnb.model.formats import read, read_bytes
from tests.support.enumeration import exact_optimum
from tests.support.model_files import SAMPLES
from tests.support.switched_models import degenerate_model, switched_model


def as_model(problem):
    lp, sets = problem.lp, problem.sos
    members = np.split(sets.columns, sets.start[1:-1])
    return Model(
        **vars(lp),
        integer=problem.integer,
        sos=[SosSet("", int(kind), members[k], np.arange(len(members[k]))) for k, kind in enumerate(sets.kinds)],
    ).checked()


def test_the_enumeration_agrees_with_highs():
    statuses = set()
    for seed in range(80):
        model = switched_model(seed)
        model.sos, model.indicators, model.maximize, model.semicontinuous[:] = [], [], False, False
        rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
        arguments = {
            "constraints": rows,
            "bounds": Bounds(model.col_lower, model.col_upper),
            "integrality": model.integer,
        }
        peer = milp(model.cost, options={"mip_rel_gap": 0}, **arguments)
        status, value = exact_optimum(model)
        statuses.add(status)
        assert (status == "optimal") == peer.success
        assert (status != "infeasible") == milp(0 * model.cost, **arguments).success
        if peer.success:
            assert float(value) == pytest.approx(peer.fun + model.offset)
    assert len(statuses) == 3


@pytest.mark.parametrize("generate", [switched_model, degenerate_model])
def test_the_problem_has_the_models_optimum(generate):
    for seed in range(120):
        model = generate(seed)
        status, value = exact_optimum(model)
        expected = -value if model.maximize and value is not None else value
        assert exact_optimum(as_model(to_problem(model))) == (status, expected), seed


def test_the_relaxation_keeps_the_shape_and_cuts_off_nothing():
    model = read(SAMPLES / "workshop.lp")
    problem = to_problem(model, relax=True)
    assert problem.lp.matrix.shape == model.matrix.shape
    assert not problem.integer.any() and not len(problem.sos.kinds)
    assert -exact_optimum(as_model(problem))[1] > exact_optimum(model)[1]


@pytest.mark.parametrize(("upper", "sets"), [("50", 0), ("1e8", 2), ("inf", 2)])
def test_only_a_large_multiplier_becomes_a_set(upper, sets):
    text = f"min\n x\nst\n b = 1 -> x <= 3\nbounds\n 2 <= x <= {upper}\nbinary\n b\nsemi\n x\nend"
    problem = to_problem(read_bytes(text.encode()))
    assert len(problem.sos.kinds) == sets
    assert np.abs(problem.lp.matrix.data).max() <= 50


def test_a_plain_model_shares_its_matrix_and_keeps_its_own_bounds():
    model = read_bytes(b"max\n x\nst\n x + y <= 9\nbounds\n 0.2 <= x <= 2.9999999999\n y <= 1.5\ngeneral\n x\nend")
    lp = to_problem(model).lp
    assert lp.matrix is model.matrix
    assert (lp.col_lower.tolist(), lp.col_upper.tolist(), lp.cost.tolist()) == ([1, 0], [3, 1.5], [-1, 0])
    assert model.col_lower[0] == 0.2
