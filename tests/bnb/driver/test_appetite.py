import math

import pytest

from bnb.subsolvers.tree.appetite import Appetite


def test_small_subtrees_near_the_cutoff_do_not_swell_the_bundles_of_large_ones():
    appetite = Appetite()
    appetite.observe(100.0, given=2, returned=30, work=10_000)
    appetite.observe(1.0, given=50, returned=10, work=10_000)
    assert appetite.nodes_per_work(100.0) == 0
    assert appetite.nodes_per_work(1.0) == pytest.approx(40 / 10_000, rel=1e-3)


def test_a_new_class_borrows_only_from_a_wider_gap_nearby():
    appetite = Appetite()
    appetite.observe(1.0, given=50, returned=0, work=10_000)
    assert appetite.nodes_per_work(0.5) == appetite.nodes_per_work(1.0) > 0
    assert appetite.nodes_per_work(2.0) == appetite.nodes_per_work(1e-3) == 0


@pytest.mark.parametrize("gap", [math.inf, 0.0, -1.0, math.nan])
def test_tasks_without_a_gap_are_learnt_from_too(gap):
    appetite = Appetite()
    appetite.observe(gap, given=5, returned=0, work=0)
    assert 0 < appetite.nodes_per_work(math.inf) < math.inf
