"""The passes over whole vectors give the same bits with and without vector instructions."""

import numpy as np
import pytest

from lpcore.linalg.sweeps import limit_vectors
from lpcore.simplex.solver import Ending, Simplex
from tests.support.sparse_programs import planted_program


@pytest.fixture
def widths():
    """All that this processor has."""
    if not (widest := limit_vectors(512)):
        pytest.skip("this processor has only the plain loops")
    yield range(0, widest + 1, 256)
    limit_vectors(512)


@pytest.mark.parametrize("method", ["solve_dual", "solve_primal"])
@pytest.mark.parametrize("remainder", range(8))
@pytest.mark.parametrize(("rows", "cols"), [(16, 24), (64, 400), (400, 64), (200, 300)])
def test_all_forms_take_the_same_course(rows, cols, remainder, method, widths):
    lp, optimum = planted_program(remainder, rows=rows + remainder, cols=cols + 2 * remainder, degenerate=0.3)
    courses = []
    for bits in widths:
        assert limit_vectors(bits) == bits
        simplex = Simplex(lp)
        assert getattr(simplex, method)() == Ending.OPTIMAL
        assert simplex.objective == pytest.approx(optimum, rel=1e-7)
        courses.append((simplex.iterations, simplex.work, np.r_[simplex.values(), simplex.row_duals()].tobytes()))
    assert len(set(courses)) == 1
