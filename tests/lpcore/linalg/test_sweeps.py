"""The passes over whole vectors give the same bits with and without vector instructions."""

import numpy as np
import pytest

from lpcore.linalg.sweeps import allow_vectors
from lpcore.simplex.solver import Ending, Simplex
from tests.support.sparse_programs import planted_program


@pytest.fixture(autouse=True)
def vectors_restored():
    if not allow_vectors(True):
        pytest.skip("this processor has only the plain loops")
    yield
    allow_vectors(True)


@pytest.mark.parametrize("method", ["solve_dual", "solve_primal"])
@pytest.mark.parametrize("remainder", range(8))
@pytest.mark.parametrize(("rows", "cols"), [(16, 24), (64, 400), (400, 64), (200, 300)])
def test_both_forms_take_the_same_course(rows, cols, remainder, method):
    lp, optimum = planted_program(remainder, rows=rows + remainder, cols=cols + 2 * remainder, degenerate=0.3)
    courses = []
    for allowed in (False, True):
        assert allow_vectors(allowed) == allowed
        simplex = Simplex(lp)
        assert getattr(simplex, method)() == Ending.OPTIMAL
        assert simplex.objective == pytest.approx(optimum, rel=1e-7)
        courses.append((simplex.iterations, simplex.work, np.r_[simplex.values(), simplex.row_duals()].tobytes()))
    assert courses[0] == courses[1]
