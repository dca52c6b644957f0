from fractions import Fraction

import numpy as np
import pytest

import bnb
from bnb import textbook
from lpcore.textbook.exact import rational
from lpcore.textbook.forms import reduced_form
from tests.support.classroom import TWO_VARIABLES, parsed, random_model, roomy_model


def test_numbers_are_taken_as_written():
    assert [rational(value) for value in (0.1, 1 / 3, 1e-9, 0.1234567)] == [
        Fraction(text) for text in ("1/10", "1/3", "1e-9", "0.1234567")
    ]


@pytest.mark.parametrize("derive", [textbook.standard_form, textbook.equality_form, reduced_form])
def test_an_answer_of_each_form_maps_back(derive):
    for seed in range(40):
        lp = textbook.general_form(random_model(seed))
        form = derive(lp)
        lower = -np.inf if derive is textbook.standard_form else form.rhs
        found = bnb.explain(textbook.GeneralForm.of(form.cost, form.matrix, lower, form.rhs, offset=form.offset))
        if found.status == "optimal":
            assert textbook.strong_duality(lp, form.point(found.x), form.duals(found.y))
            assert lp.value(form.point(found.x)) == lp.sense * found.objective
        elif found.status == "infeasible":
            assert textbook.proves_infeasible(lp, form.farkas(found.farkas))
        else:
            assert textbook.proves_unbounded(lp, form.point(found.x), form.direction(found.ray))


def test_the_dual_has_the_same_optimum():
    opposite = {"optimal": {"optimal"}, "unbounded": {"infeasible"}, "infeasible": {"unbounded", "infeasible"}}
    for seed in range(60):
        model = random_model(seed)
        primal, dual = bnb.explain(model), bnb.explain(textbook.dual_of(model))
        assert dual.status in opposite[primal.status]
        assert dual.objective == primal.objective


def test_the_duals_variables_are_the_shadow_prices():
    model = roomy_model(3)
    dual = textbook.dual_of(model)
    assert bnb.explain(dual).solution == bnb.explain(model).duals
    assert bnb.explain(textbook.dual_of(dual)).solution == bnb.explain(model).solution


def test_the_checks_tell_right_from_wrong():
    lp, x, y = parsed(TWO_VARIABLES), [2.6, 0.8], [-2, -1]
    assert textbook.strong_duality(lp, x, y) and textbook.complementary_slackness(lp, x, y)
    assert textbook.weak_duality(lp, [1, 0], [0, -2]) == 8
    for other_x, other_y in (([1, 0], y), (x, [0, -2]), (x, [2, 1])):
        assert not textbook.strong_duality(lp, other_x, other_y)
        assert not textbook.complementary_slackness(lp, other_x, other_y)
    with pytest.raises(ValueError, match="x is not feasible"):
        textbook.weak_duality(lp, [9, 0], y)
    with pytest.raises(ValueError, match="y is not dual feasible"):
        textbook.weak_duality(lp, x, [0, 0])
    assert not any(textbook.proves_infeasible(lp, y) for y in ([0, 0], [-1, -1], [1, 1], [-1, 1]))
    assert not any(textbook.proves_unbounded(lp, x, ray) for ray in ([0, 0], [1, 0], [-1, -2]))
    empty = parsed("min\n x\nst\n a: x + y >= 2\n b: x + y <= 1\nend")
    assert textbook.proves_infeasible(empty, [1, -1]) and not textbook.proves_infeasible(empty, [-1, 1])
