"""Long sweeps, of which `make test` runs the start and `make test-slow` the rest."""

import pytest


def sweep(cases, quick=1):
    return [pytest.param(case, marks=[pytest.mark.slow] * (place >= quick)) for place, case in enumerate(cases)]


def seeds(count, quick):
    """Gives a test the argument `seeds`: once the first few, and once all others."""
    return pytest.mark.parametrize("seeds", sweep([range(quick), range(quick, count)]), ids=["first", "rest"])
