import pytest

from tests.support import sweeps
from tests.support.random_milps import fault


@pytest.mark.parametrize("first", sweeps.sweep(range(0, 1000, 250)))
def test_tiny_models_agree_with_enumeration(first):
    assert {seed: found for seed in range(first, first + 250) if (found := fault("tiny", seed))} == {}


@pytest.mark.parametrize("first", sweeps.sweep(range(0, 105, 35)))
def test_models_with_trees_agree_with_the_peers(first):
    assert {seed: found for seed in range(first, first + 35) if (found := fault("branching", seed))} == {}
