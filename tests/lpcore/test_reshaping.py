"""A simplex whose rows, columns and bounds change in place, against HiGHS on the LP built afresh."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from lpcore.program import LinearProgram
from lpcore.simplex.solver import Ending, Simplex
from tests.support.peer import peer_solution

ROWS, COLUMNS = 30, 40


def packing(rng):
    matrix = (
        rng.uniform(1, 9, (ROWS, COLUMNS)) * (rng.random((ROWS, COLUMNS)) < 0.3) * 10.0 ** rng.integers(0, 3, (ROWS, 1))
    )
    sides = np.full(ROWS, -np.inf), matrix.sum(axis=1) / 3 + 1
    return LinearProgram(
        -rng.uniform(1, 9, COLUMNS), sparse.csc_array(matrix), *sides, np.zeros(COLUMNS), np.ones(COLUMNS)
    )


def part(lp, rows, columns):
    sides, bounds = (lp.row_lower[rows], lp.row_upper[rows]), (lp.col_lower[columns], lp.col_upper[columns])
    return LinearProgram(
        lp.cost[columns], sparse.csc_array(lp.matrix.toarray()[np.ix_(rows, columns)]), *sides, *bounds
    )


@pytest.mark.parametrize("seed", range(10))
def test_any_series_of_changes_gives_the_optimum_of_the_changed_lp(seed):
    rng = np.random.default_rng(seed)
    whole, rows, columns = packing(rng), np.arange(10), np.arange(15)
    simplex = Simplex(part(whole, rows, columns))
    for change in rng.integers(0, 4, 25):
        if change == 0:
            new = rng.permutation(np.setdiff1d(np.arange(ROWS), rows))[:4]
            added, rows = part(whole, new, columns), np.append(rows, new)
            simplex.add_rows(sparse.csr_array(added.matrix), added.row_lower, added.row_upper)
        elif change == 1:
            new = rng.permutation(np.setdiff1d(np.arange(COLUMNS), columns))[:4]
            added, columns = part(whole, rows, new), np.append(columns, new)
            simplex.add_columns(added.matrix, added.cost, added.col_lower, added.col_upper)
        elif change == 2:
            simplex.drop_rows(dropped := (rng.random(len(rows)) < 0.2) & (np.arange(len(rows)) > 0))
            rows = rows[~dropped]
        else:
            simplex.drop_columns(dropped := (rng.random(len(columns)) < 0.2) & (np.arange(len(columns)) > 0))
            columns = columns[~dropped]
        assert simplex.solve_dual() == Ending.OPTIMAL
        assert simplex.objective == pytest.approx(peer_solution(part(whole, rows, columns)).objective)


@pytest.mark.parametrize("seed", range(10))
def test_every_mark_of_a_deep_dive_is_restored_without_a_pivot(seed):
    rng = np.random.default_rng(seed)
    lp = packing(rng)
    simplex, upper, levels = Simplex(lp), lp.col_upper.copy(), []
    for column in np.tile(rng.permutation(COLUMNS), 3):
        assert simplex.solve_dual() == Ending.OPTIMAL
        levels.append((simplex.mark(), simplex.objective, simplex.values(), upper.copy()))
        upper[column] *= 0.4
        simplex.set_bounds(column, 0, upper[column])
    for mark, objective, values, upper in levels[::-7]:
        simplex.restore(mark)
        pivots = simplex.iterations
        assert (simplex.solve_dual(), simplex.iterations) == (Ending.OPTIMAL, pivots)
        assert simplex.values() == pytest.approx(values, abs=1e-7) and simplex.objective == pytest.approx(objective)
        simplex.set_bounds(0, 0, 0)
        simplex.solve_dual()
        assert simplex.objective == pytest.approx(peer_solution(replace(lp, col_upper=np.r_[0, upper[1:]])).objective)
