"""Verdicts on numbers that strain double precision, against exact arithmetic."""

import numpy as np
import pytest

import bnb
from bnb.model.formats import read_bytes
from bnb.plugins.presolve import Presolved
from bnb.solving.confirmation import steps
from bnb.subsolvers import preparation
from tests.support import sweeps
from tests.support.hard_numbers import FAMILIES, breaks_its_promise, joined_case, judge, tiny_case


def solved(text, **options):
    model = read_bytes(f"{text}\nEnd\n".encode())
    result = bnb.solve(model, gap=0, workers=1, **options)
    assert result.solution is None or not breaks_its_promise(model, result.solution)
    return result


def faults(cases):
    outcomes = ((number, *judge(*case)) for number, case in enumerate(cases))
    return [outcome for outcome in outcomes if outcome[1] not in ("right", "tolerated")]


@pytest.fixture
def unconfirmed(monkeypatch):
    """As on a model too large for exact arithmetic, and with no second search."""
    monkeypatch.setattr(steps, "confirm", lambda *_: None)
    monkeypatch.setattr(steps, "_is_delicate", lambda _: False)


@pytest.mark.parametrize("family", FAMILIES)
@sweeps.seeds(150, quick=50)
def test_no_false_verdict_on_tiny_models(family, seeds):
    assert faults(tiny_case(family, seed) for seed in seeds) == []


@pytest.mark.parametrize("family", FAMILIES)
def test_no_false_verdict_on_joined_models(family):
    assert faults(joined_case(family, seed, 12) for seed in range(5)) == []


@pytest.mark.parametrize("family", ["wide", "whole", "parallel", "far"])
@sweeps.seeds(400, quick=100)
def test_presolve_and_the_tree_are_right_by_themselves(family, unconfirmed, seeds):
    assert faults(tiny_case(family, seed) for seed in seeds) == []


@pytest.mark.parametrize("whole", ["", "Generals\n n"])
class TestKinds:
    def test_rounding_error_divided_by_a_small_entry_makes_no_bound(self, whole, unconfirmed):
        # At a = 2.3 the first row leaves 3e-6 with an error of 5e-10, so b = 3 is known to three digits.
        text = f"""Minimize\n n\nSubject To\n 2500000 a + 0.000001 b = 5750000.000003\n 2000000 b + n = 6000002
            Bounds\n a = 2.3\n b free\n 2 <= n <= 2.5\n{whole}"""
        assert solved(text).objective == pytest.approx(2)

    def test_a_tiny_gain_over_a_long_way_counts(self, whole, unconfirmed):
        text = f"""Maximize\n 3.00000004 a - 3 b + n\nSubject To\n a - b + n <= 2\n a - b - 2 n >= -7
            Bounds\n a <= 500000000\n b <= 900000000\n n <= 1\n{whole}"""
        assert solved(text).objective == pytest.approx(26)

    def test_a_tiny_gain_without_end_is_unbounded(self, whole, unconfirmed):
        text = f"Maximize\n 0.00000001 a + n\nSubject To\n a - b + n <= 2\nBounds\n n <= 1\n{whole}"
        assert solved(text).status == "unbounded"

    def test_nearly_parallel_rows_still_meet(self, whole):
        text = f"""Maximize\n a + n\nSubject To\n 30000001 a - 30000000 b <= 5\n 30000000 a - 30000000 b >= 0
            n - a <= 0\nBounds\n a free\n b free\n{whole}"""
        assert solved(text).objective == pytest.approx(10)


def test_an_optimum_too_far_out_for_doubles_is_not_called_unbounded():
    text = """Minimize\n a + b\nSubject To\n 700000 c - 0.00007 b = 699999.99993\n 5000 b + 3 c - 0.3 a = 4990.1
        Bounds\n -inf <= a <= 50\n -inf <= b <= 10\n -9999 <= c <= 4"""
    assert solved(text).status in ("optimal", "numerical_trouble")


def test_an_infeasible_that_only_the_reductions_see_is_overturned(monkeypatch):
    def mistaken(problem, options, *arguments):
        answer = presolve(problem, options, *arguments)
        return Presolved("infeasible", problem, answer.postsolve) if options.presolve.enabled else answer

    presolve = preparation.presolve
    monkeypatch.setattr(preparation, "presolve", mistaken)
    monkeypatch.setattr(steps, "confirm", lambda *_: None)
    result = solved("Maximize\n a + n\nSubject To\n 0.00001 a + 2000 n <= 7000\nBounds\n a <= 5\nGenerals\n n")
    assert (result.status, result.objective) == ("optimal", 8)


@pytest.mark.parametrize("family", ["wide", "parallel"])
def test_solve_and_iis_agree(family):
    for seed in range(120):
        model = tiny_case(family, seed)[0]
        infeasible = bnb.solve(model, workers=1).status == "infeasible"
        assert bnb.iis(model).status == ("infeasible" if infeasible else "feasible"), seed


def test_the_sensitivity_table_describes_the_solution():
    rng = np.random.default_rng(0)
    for _ in range(40):
        matrix = rng.integers(0, 3, (4, 7)).astype(float)
        limits = {"row_lower": np.full(4, -np.inf), "row_upper": rng.integers(3, 9, 4), "col_upper": np.full(7, 3.0)}
        model = bnb.Model(cost=-matrix[0], matrix=matrix, integer=np.arange(7) < 2, **limits)
        result = bnb.solve(model, workers=1, sensitivity=True)
        table = {name: entry["value"] for name, entry in result.sensitivity["columns"].items()}
        assert table == pytest.approx(result.solution, abs=1e-9)
