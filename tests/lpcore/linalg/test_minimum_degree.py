import numpy as np
import pytest
from scipy import sparse

from lpcore.clock import Clock
from lpcore.linalg.minimum_degree import MinimumDegree
from lpcore.linalg.supernodes import Supernodes


def symmetric(matrix):
    pattern = sparse.csc_array(matrix + matrix.T)
    pattern.indptr, pattern.indices = pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32)
    return pattern


def entries(pattern, order):
    return Supernodes(pattern, np.asarray(order, np.int32), 1e9, Clock()).entries


@pytest.mark.parametrize("seed", range(20))
def test_the_order_is_a_permutation(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 200)
    pattern = symmetric(sparse.csc_array(rng.random((size, size)) < rng.choice([0, 0.01, 0.05, 0.5])))
    assert sorted(MinimumDegree(pattern, Clock()).run()) == list(range(size))


def test_a_tree_has_no_fill():
    parents = np.random.default_rng(0).integers(0, np.arange(1, 500))
    pattern = symmetric(sparse.csc_array((np.ones(499), (parents, np.arange(1, 500))), shape=(500, 500)))
    assert entries(pattern, MinimumDegree(pattern, Clock()).run()) == 500 + 499


def test_a_grid_fills_far_less_than_its_band_and_a_limit_ends_the_search():
    path = sparse.eye_array(60, k=1)
    grid = symmetric(sparse.kronsum(path, path))
    assert entries(grid, MinimumDegree(grid, Clock()).run()) < 0.35 * entries(grid, range(3600))
    assert MinimumDegree(grid, Clock()).run(1e5) is None
