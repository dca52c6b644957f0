"""Whole solves against enumeration. `benchmarks/against_enumeration.py` runs many more seeds."""

import pytest

from tests.support.switched_models import FAMILIES, disagreement


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_solves_agree_with_enumeration(family, presolve):
    faults = {seed: disagreement(FAMILIES[family](seed), presolve={"enabled": presolve}) for seed in range(40)}
    assert {seed: fault for seed, fault in faults.items() if fault} == {}
