import numpy as np
import pytest
from scipy import sparse

from lpcore.clock import Clock
from lpcore.linalg.lu import BasisFactor
from lpcore.linalg.matrix import columns_of


def factor_of(matrix, seconds=None):
    return BasisFactor(columns_of(sparse.csc_array(matrix)), Clock(seconds)), np.hstack([matrix, -np.eye(len(matrix))])


def assert_solves(factor, basis, rng):
    size = len(basis)
    # A run of unit vectors makes the solves take their sparse path, and a full vector the dense one.
    for rhs in [*np.eye(size)[rng.integers(size, size=3)], rng.normal(size=size)]:
        for transpose, matrix in ((False, basis), (True, basis.T)):
            expected = np.linalg.solve(matrix, rhs)
            assert factor.solve(list(rhs), transpose) == pytest.approx(expected, abs=1e-7 * (1 + abs(expected).max()))


@pytest.mark.parametrize(("rows", "density"), [(1, 1.0), (7, 0.9), (40, 0.1), (40, 0.5), (150, 0.02), (150, 0.06)])
@pytest.mark.parametrize("seed", range(4))
def test_solves_and_updates_agree_with_dense_algebra(rows, density, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(0.5, 2, (rows, 2 * rows)) * (rng.random((rows, 2 * rows)) < density)
    factor, full = factor_of(matrix)
    basic = list(range(2 * rows, 3 * rows))
    for _ in range(3):
        basic, rejected = factor.factor_basis(basic)
        assert rejected == []
        assert_solves(factor, full[:, basic], rng)
        for entering in rng.permutation(3 * rows)[:60]:
            column = np.abs(np.linalg.solve(full[:, basic], full[:, entering]))
            if entering not in basic and column.max() > 0.1:
                factor.exchange(int(column.argmax()), int(entering))
                basic[column.argmax()] = int(entering)
        assert_solves(factor, full[:, basic], rng)


@pytest.mark.parametrize("density", [0.15, 1.0])
@pytest.mark.parametrize("seed", range(8))
def test_a_singular_basis_is_repaired_with_logicals(density, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 4, (20, 20)) * (rng.random((20, 20)) < density) * 1.0
    matrix[:, 3], matrix[:, 7], matrix[:, 11] = matrix[:, 0] + matrix[:, 1], 0.0, 2 * matrix[:, 5]
    factor, full = factor_of(matrix)
    basic, rejected = factor.factor_basis(list(range(20)))
    assert len(rejected) == 20 - np.linalg.matrix_rank(matrix)
    assert sorted([variable for variable in basic if variable < 20] + rejected) == list(range(20))
    assert_solves(factor, full[:, basic], rng)


@pytest.mark.parametrize(("size", "density"), [(500, 1.0), (900, 0.03)], ids=["dense", "sparse"])
def test_a_long_elimination_stops_at_the_limit_with_the_factors_of_another_basis(size, density):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < density)
    assert factor_of(matrix)[0].factor_basis(list(range(size)))[1] == []
    factor, full = factor_of(matrix, seconds=0.0)
    basic, rejected = factor.factor_basis(list(range(size)))
    assert 0 < len(rejected) < size
    assert_solves(factor, full[:, basic], rng)
