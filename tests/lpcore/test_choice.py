from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from lpcore import choice
from lpcore.certificates import is_certified
from lpcore.clock import Clock
from lpcore.methods import run_method
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Simplex


def covering(rows, cols, length, band=None):
    """Each column covers `length` rows, which lie within `band` of each other."""
    rng = np.random.default_rng(0)
    offsets = np.argsort(rng.random((cols, band or rows)), axis=1)[:, :length]
    index = np.sort((np.arange(cols)[:, None] * rows // cols + offsets) % rows).astype(np.int32)
    start = length * np.arange(cols + 1, dtype=np.int32)
    matrix = sparse.csc_array((rng.uniform(1, 2, index.size), index.ravel(), start), shape=(rows, cols))
    bounds = np.ones(rows), np.full(rows, np.inf), np.zeros(cols), np.full(cols, np.inf)
    return LinearProgram(rng.uniform(1, 10, cols), matrix, *bounds)


def course(lp):
    """The methods that `auto` runs, up to the interior-point method."""
    steps = []

    class Watched:
        def __getattr__(self, name):
            if name == "solve_dual":
                steps.append("dual")
            return getattr(simplex, name)

        def __setattr__(self, name, value):
            setattr(simplex, name, value)

    simplex = Simplex(lp)
    run_method(Watched(), lp, "auto", Clock(), trace=lambda line: steps.append("ipm"))
    assert is_certified(lp, simplex.solution())
    return list(dict.fromkeys(steps[: steps.index("ipm") + 1] if "ipm" in steps else steps))


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ((100, 5000, 6), "dual"),
        ((1000, 400, 20), "dual"),
        ((2000, 12000, 2, 30), "dual"),
        ((2000, 5000, 5, 20), "ipm"),
        ((300, 5000, 5), "hedge"),
        ((2000, 2200, 10, 30), "hedge"),
    ],
    ids=["few rows", "tall", "network", "large and wide", "middling", "square"],
)
def test_the_shape_gives_the_leaning(shape, expected):
    assert choice.leaning(covering(*shape)) == expected


def test_a_cheap_factor_goes_straight_to_the_interior_point_method():
    assert course(covering(2000, 5000, 5, 20)) == ["ipm"]


def test_a_factor_that_fills_in_leaves_the_first_try_to_the_simplex_method():
    lp = covering(1200, 4200, 5)
    assert choice.leaning(lp) == "ipm" and course(lp)[0] == "dual"


def test_a_start_that_is_nearly_optimal_stays_with_the_simplex_method():
    lp = covering(2000, 5000, 5, 20)
    assert course(replace(lp, row_lower=1.0 * (np.arange(2000) % 100 == 0))) == ["dual"]


def test_a_misleading_shape_costs_only_a_bounded_share(monkeypatch):
    lp = covering(140, 2000, 20)
    assert course(lp) == ["dual"]
    monkeypatch.setattr(choice, "IPM_WORK_PER_ENTRY", 1)
    monkeypatch.setattr(choice, "IPM_WORK_PER_FACTOR_ENTRY", 0)
    monkeypatch.setattr(choice, "IPM_WORK_PER_FLOP", 0)
    monkeypatch.setattr(choice, "LEAST_SIMPLEX_WORK", 0)
    assert course(lp) == ["dual", "ipm"]
