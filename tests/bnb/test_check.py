import math

import numpy as np
import pytest

from bnb.core.statistics import Statistics
from bnb.model import Indicator, SosSet
from bnb.model.check import SolutionCheck
from bnb.stores.incumbent import Incumbent
from lpcore.clock import Clock
from tests.support.tree_models import dense_model

INF = math.inf


def fault(model, *x):
    return SolutionCheck(model).violation(np.array(x, dtype=float))


def test_rows_bounds_and_integers():
    model = dense_model([1, 1], [[1, 1]], 1, 4, 0, 3, [True, False])
    assert fault(model, 1, 3 + 5e-7) is None
    assert "row r0" in fault(model, 2, 2 + 2e-6)
    assert "row r0" in fault(model, 0, 0.5)
    assert "column x1 is outside" in fault(model, 2, -2e-6)
    assert "whole" in fault(model, 1 + 1e-9, 1)
    assert "finite" in fault(model, 1, math.nan)


@pytest.mark.parametrize("side", [1e9, 1e12, 1e15])
def test_a_large_side_hides_no_whole_unit(side):
    model = dense_model([1, 1], [[side, 1]], -INF, side, 0, 1, True)
    assert fault(model, 1, 0) is None
    assert "row r0" in fault(model, 1, 1)


def test_semicontinuous_columns():
    model = dense_model([1], [], [], [], 2, 5, False, semicontinuous=True)
    assert [fault(model, x) is None for x in (0, 1e-3, 2, 5, 6)] == [True, False, True, True, False]


def test_sets_follow_their_weights():
    sos = SosSet("s", 2, np.array([0, 1, 2], dtype=np.int32), np.array([1.0, 3.0, 2.0]))
    model = dense_model([1, 1, 1], [], [], [], 0, 1, False, sos=[sos])
    assert fault(model, 1, 0, 1) is None and fault(model, 0, 1, 1) is None
    assert "set s" in fault(model, 1, 1, 0)


def test_an_indicator_row_holds_only_when_switched_on():
    model = dense_model([1, 1], [[0, 1]], -INF, 2, 0, [1, 9], [True, False], indicators=[Indicator(0, 0, 0)])
    assert fault(model, 1, 9) is None
    assert "row r0" in fault(model, 0, 9)


def test_flow_that_leaks_through_a_big_m_is_repaired():
    # Demand of 5 comes from x1, which needs the switch x0, or dearly from x2.
    model = dense_model([100, 1, 10], [[-1e8, 1, 0], [0, 1, 1]], [-INF, 5], [0, INF], 0, [1, INF, INF], [1, 0, 0])
    incumbent = Incumbent(model, Clock(), Statistics())
    assert incumbent.offer(np.array([5e-8, 5, 0]))
    assert (incumbent.x.tolist(), incumbent.value) == ([0, 0, 5], 50)
    assert not incumbent.matches(5)
    assert not incumbent.offer(np.array([1.0, 5, 0]))
