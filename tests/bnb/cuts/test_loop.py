"""What the root relies on: the LP that `finish` returns, the switches, seeding and the debugging aid."""

import numpy as np
import pytest
from scipy import optimize, sparse

from bnb.core.rows import Origin, Rows, with_rows
from bnb.core.techniques import CutSwitches
from bnb.errors import SolveError
from lpcore.clock import Clock
from lpcore.simplex.solver import Ending
from tests.support import cut_models as models

INF = np.inf


def run(loop):
    while loop.round(loop.problem.lp.col_lower, loop.problem.lp.col_upper):
        pass
    return with_rows(loop.problem.lp, loop.finish())


def peer_value(lp, integer=None):
    rows = optimize.LinearConstraint(lp.matrix, lp.row_lower, lp.row_upper)
    bounds = optimize.Bounds(lp.col_lower, lp.col_upper)
    return optimize.milp(lp.cost, constraints=rows, bounds=bounds, integrality=integer, options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("seed", range(4))
def test_finish_returns_the_lp_that_the_simplex_holds(seed):
    problem = models.lot_sizing(np.random.default_rng(seed), periods=25)
    loop = models.cut_loop(problem)
    lp = run(loop)
    assert loop.simplex.status == Ending.OPTIMAL
    assert loop.simplex.num_rows == lp.num_rows > problem.lp.num_rows
    assert lp.matrix.has_sorted_indices
    assert lp.matrix.indices.dtype == np.int32
    values = loop.simplex.values()
    assert lp.matrix @ values[: lp.num_cols] == pytest.approx(values[lp.num_cols :], abs=1e-5)
    assert loop.simplex.objective == pytest.approx(peer_value(lp))


@pytest.mark.parametrize("seed", range(4))
def test_flow_paths_close_the_gap_of_uncapacitated_lot_sizing(seed):
    problem = models.lot_sizing(np.random.default_rng(seed), periods=25, capacities=[1000])
    problem.lp.col_lower[0] = 1  # the first set-up is forced, which is for presolve to find
    others = {name: False for name in CutSwitches.model_fields if name not in ("enabled", "flow_path", "implied_bound")}
    loop = models.cut_loop(problem, **others)
    relaxed, optimum = loop.simplex.objective, peer_value(problem.lp, problem.integer)
    for _ in range(30):
        loop.round(problem.lp.col_lower, problem.lp.col_upper)
    assert 0.98 <= (loop.simplex.objective - relaxed) / (optimum - relaxed) <= 1 + 1e-7
    found = {name for name, tally in loop.statistics.tallies.items() if tally.found}
    assert found - {"cuts.implied_bound"} == {"cuts.flow_path"}


@pytest.mark.parametrize("arguments", [{"enabled": False}, {"clock": Clock(0.0)}])
def test_no_cuts_when_switched_off_or_out_of_time(arguments):
    problem = models.lot_sizing(np.random.default_rng(0))
    assert run(models.cut_loop(problem)) is not problem.lp
    assert run(models.cut_loop(problem, **arguments)) is problem.lp


def test_cuts_that_leave_the_bound_where_it_was_do_not_reach_the_tree():
    rng = np.random.default_rng(0)
    rows = rng.integers(1, 50, (3, 20))
    sides = rows @ rng.integers(0, 2, 20)
    problem = models.make_problem([0] * 20, rows, sides, sides, [0] * 20, [1] * 20, [True] * 20)
    loop = models.cut_loop(problem)
    loop.round(problem.lp.col_lower, problem.lp.col_upper)
    assert loop.simplex.num_rows > 3
    assert len(loop.finish()) == 0
    assert (loop.simplex.num_rows, loop.simplex.status) == (3, Ending.OPTIMAL)


def test_cuts_can_prove_infeasibility():
    problem = models.make_problem([1, 1], [[2, -2]], [1], [1], [0, 0], [INF, INF], [True, True])
    loop = models.cut_loop(problem)
    lp = run(loop)
    assert loop.simplex.status == Ending.INFEASIBLE
    assert lp.num_rows == loop.simplex.num_rows


def test_seeded_cuts_enter_when_the_point_breaks_them():
    problem = models.make_problem([-3, -2], [[4, 3]], [-INF], [5], [0, 0], [1, 1], [True, True])
    loop = models.cut_loop(problem, **{name: False for name in CutSwitches.model_fields if name != "enabled"})
    loop.seed(Rows.of(sparse.csr_array([[1.0, 1.0], [1.0, -1.0]]), np.ones(2), Origin.CUT))
    assert run(loop).num_rows == 2
    assert loop.simplex.objective == pytest.approx(-3)


def test_a_cut_that_removes_the_known_point_is_named():
    problem = models.make_problem([-3, -2], [[4, 3]], [-INF], [5], [0, 0], [1, 1], [True, True])
    run(models.cut_loop(problem, known=np.array([1.0, 0.0])))
    with pytest.raises(SolveError, match="cover cut removes"):
        run(models.cut_loop(problem, known=np.array([1.0, 1.0])))
