from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from lpcore import choice, contenders
from lpcore.certificates import is_certified
from lpcore.clock import Clock
from lpcore.contenders import DualContender, FirstOrderContender, InteriorContender, Setting, SiftingContender
from lpcore.methods import run_method
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Simplex
from tests.support.peer import peer_solution


def covering(rows, cols, length, band=None):
    """Each column covers `length` rows, which lie within `band` of each other."""
    rng = np.random.default_rng(0)
    offsets = np.argsort(rng.random((cols, band or rows)), axis=1)[:, :length]
    index = np.sort((np.arange(cols)[:, None] * rows // cols + offsets) % rows).astype(np.int32)
    start = length * np.arange(cols + 1, dtype=np.int32)
    matrix = sparse.csc_array((rng.uniform(1, 2, index.size), index.ravel(), start), shape=(rows, cols))
    bounds = np.ones(rows), np.full(rows, np.inf), np.zeros(cols), np.full(cols, np.inf)
    return LinearProgram(rng.uniform(1, 10, cols), matrix, *bounds)


def course(lp, monkeypatch):
    """The work of each kind of contender under `auto`."""
    spent = Counter()
    for kind in (DualContender, SiftingContender, InteriorContender, FirstOrderContender):

        def advance(self, advance=kind.advance, kind=kind):
            advance(self)
            spent[kind] = self.spent

        monkeypatch.setattr(kind, "advance", advance)
    simplex = Simplex(lp)
    run_method(simplex, lp, "auto", Setting(Clock()))
    assert is_certified(lp, simplex.solution())
    assert simplex.objective == pytest.approx(peer_solution(lp).objective)
    return +spent


def test_a_short_solve_stays_with_the_simplex_method(monkeypatch):
    lp = covering(2000, 5000, 5, 20)
    assert set(course(replace(lp, row_lower=1.0 * (np.arange(2000) % 100 == 0)), monkeypatch)) == {DualContender}


def test_the_interior_point_method_takes_over_where_pivots_are_many_and_its_factor_cheap(monkeypatch):
    spent = course(covering(3000, 7500, 8, 30), monkeypatch)
    assert spent[InteriorContender] > spent[DualContender] > 0


def test_a_very_wide_program_is_sifted(monkeypatch):
    assert set(course(covering(60, 20_000, 6), monkeypatch)) == {SiftingContender}


def test_the_first_order_method_takes_over_where_no_factor_is_allowed(monkeypatch):
    monkeypatch.setattr(choice, "MODEST_FACTOR", 0)
    monkeypatch.setattr(choice, "MODEST_FILL", 0)
    monkeypatch.setattr(contenders, "HOPEFUL_STEPS", 100)
    spent = course(covering(1000, 2500, 8), monkeypatch)
    assert FirstOrderContender in spent and InteriorContender not in spent
