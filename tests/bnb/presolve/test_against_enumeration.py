"""Presolve keeps the optimal value, and all that it claims is true of every solution."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from bnb.core.options import Options
from bnb.core.problem import OrderedSets, Problem
from bnb.core.statistics import Statistics
from bnb.core.techniques import PresolveSwitches
from bnb.plugins.presolve import presolve
from lpcore.clock import Clock
from tests.support import sweeps
from tests.support.reducible import program
from tests.support.tiny_milps import feasible_points, tiny_milp, violation

SWITCHES = [name for name in PresolveSwitches.model_fields if name != "enabled"]


def solutions(problem):
    points = feasible_points(problem)
    if len(problem.sos.kinds):
        return points[(np.abs(points[:, problem.sos.columns]) > 1e-7).sum(axis=1) <= 1]
    return points


def assert_claims_hold(problem, points):
    cliques, implied = problem.cliques, problem.implications
    for members in np.split(cliques.literals, cliques.start[1:-1]):
        assert np.all((np.rint(points[:, members >> 1]) == members & 1).sum(axis=1) <= 1)
    beyond = np.where(implied.keys & 1, 1, -1) * (points[:, implied.keys >> 1] - implied.values)
    assert np.all(beyond[np.rint(points[:, implied.literals >> 1]) == implied.literals & 1] <= 1e-6)
    if problem.objective_step:
        steps = points @ problem.lp.cost / problem.objective_step
        assert steps == pytest.approx(np.rint(steps), abs=1e-6)


def check(problem, options, effort="full", statistics=None):
    lp, points = problem.lp, solutions(problem)
    known = points[np.argmin(points @ lp.cost)] if len(points) else None
    presolved = presolve(problem, options, Clock(), statistics or Statistics(), effort, known)
    if presolved.status != "reduced":
        assert presolved.status == "infeasible" and known is None
        return presolved
    reduced = presolved.problem
    remaining = solutions(reduced)
    assert (len(remaining) > 0) == (known is not None)
    if known is not None:
        values = remaining @ reduced.lp.cost + reduced.lp.offset
        assert values.min() == pytest.approx(known @ lp.cost + lp.offset, abs=1e-6)
        assert_claims_hold(reduced, remaining)
        sample = np.unique(np.append(np.linspace(0, len(values) - 1, 12, dtype=int), values.argmin()))
        restored = np.array([presolved.postsolve.restore(point) for point in remaining[sample]])
        assert violation(lp, restored).max() <= 1e-6
        assert np.array_equal(restored[:, problem.integer], np.rint(restored[:, problem.integer]))
        assert restored @ lp.cost + lp.offset == pytest.approx(values[sample], abs=1e-6)
        assert np.all((np.abs(restored[:, problem.sos.columns]) > 1e-7).sum(axis=1) <= 1)
    return presolved


def check_seed(seed):
    """Switching techniques off leaves work for the others, which tiny problems would otherwise never reach."""
    rng = np.random.default_rng([seed, 1])
    problem = tiny_milp(seed)
    if rng.random() < 0.15:
        members = np.flatnonzero(problem.integer | (problem.lp.col_lower == 0))[-3:].astype(np.int32)
        sets = OrderedSets(np.array([0, len(members)], np.int32), members, np.ones(1, np.int8))
        problem = replace(problem, sos=sets)
    share = rng.choice([1, 0.7, 0.3, 0.15])
    options = Options(presolve=PresolveSwitches(**{name: bool(rng.random() < share) for name in SWITCHES}))
    first = check(problem, options, "quick" if rng.random() < 0.1 else "full")
    if share < 1 and first.status == "reduced" and first.problem.lp.num_cols > 0 and rng.random() < 0.3:
        check(first.problem, Options())


@pytest.mark.parametrize("batch", sweeps.sweep(range(4)))
def test_tiny_problems(batch):
    for seed in range(400 * batch, 400 * (batch + 1)):
        check_seed(seed)


def rescaled(problem, row_scale, col_scale):
    """The same problem with each row multiplied, and each column divided, by its scale."""
    lp = problem.lp
    matrix = row_scale[:, None] * lp.matrix.toarray() * col_scale
    sides, bounds = (
        (lp.row_lower * row_scale, lp.row_upper * row_scale),
        (lp.col_lower / col_scale, lp.col_upper / col_scale),
    )
    return replace(problem, lp=program(lp.cost * col_scale, matrix, *sides, *bounds, lp.offset))


def check_rescaled(seed):
    rng = np.random.default_rng([seed, 3])
    problem = tiny_milp(seed)
    lp, points = problem.lp, feasible_points(problem)
    if len(points) == 0 or np.abs(lp.matrix.data).max(initial=0) > 100:
        return
    col_scale = np.where(problem.integer, 1, 10.0 ** rng.integers(-4, 5, lp.num_cols))
    scaled = rescaled(problem, 10.0 ** rng.integers(-3, 8, lp.num_rows), col_scale)
    best = points[np.argmin(points @ lp.cost)]
    presolved = presolve(scaled, Options(), Clock(), Statistics(), "full", best / col_scale)
    reduced, kept_scale = presolved.problem, col_scale[presolved.postsolve.stages[0].columns]
    kept_scale = np.where(reduced.integer, 1, kept_scale)
    largest = np.abs(reduced.lp.matrix.toarray() / kept_scale).max(axis=1, initial=1e-9)
    remaining = feasible_points(rescaled(reduced, 1 / largest, 1 / kept_scale)) / kept_scale
    restored = presolved.postsolve.restore(remaining[np.argmin(remaining @ reduced.lp.cost)]) * col_scale
    assert violation(lp, restored) <= 1e-5
    assert restored @ lp.cost == pytest.approx(best @ lp.cost, abs=1e-5)


@pytest.mark.slow
def test_rescaling_rows_and_columns_changes_no_optimum():
    for seed in range(500):
        check_rescaled(seed)


def rare_structure(rng):
    """Columns that the general families seldom give: between two rows, singletons, and switches of one flow."""
    matrix, cost = np.zeros((4, 7)), rng.integers(-4, 5, 7).astype(float)
    matrix[:2, 0], cost[0] = rng.choice([1, -1]) * np.array([-1, rng.choice([1, 2])]), 0
    matrix[:2, 1:5] = rng.choice([0, 0, 0, 1, -1, 2, -3], (2, 4))
    if rng.random() < 0.5:
        matrix[2:, 1], matrix[[2, 3], [5, 6]] = rng.choice([1, -1]), rng.choice([-4, -2, 3], 2)
    else:
        matrix[:2, 1:3], matrix[2, 1:] = 0, rng.choice([1, 2, -1, 0.5], 6)
    upper = np.append(rng.integers(1, 5, 3), np.ones(4))
    sides, flipped = rng.choice([0, 0, 0, 1, 3], 4), rng.choice([1, -1], 4)
    limits = np.where(flipped > 0, -np.inf, -sides), np.where(flipped > 0, sides, np.inf)
    lower = np.append(-rng.integers(2, size=3), np.zeros(4))
    return Problem(program(cost, flipped[:, None] * matrix, *limits, lower, upper), np.arange(7) >= 3)


@pytest.mark.parametrize("technique", ["projection", "stuffing", "dual_substitution"])
def test_techniques_for_rare_structures(technique):
    options = Options(presolve=PresolveSwitches(**{name: name == technique for name in SWITCHES}))
    rng, statistics = np.random.default_rng(5), Statistics()
    for _ in range(120):
        check(rare_structure(rng), options, statistics=statistics)
    assert statistics.tallies[f"presolve.{technique}"].found > 0


@pytest.mark.slow
def test_rows_carried_through_presolve_keep_their_slack():
    carried = 0
    for seed in range(2000):
        problem = tiny_milp(seed)
        presolved = presolve(problem, Options(), Clock(), Statistics())
        if presolved.status != "reduced" or abs(problem.lp.matrix.data).max(initial=0) > 1e3:
            continue
        row = np.random.default_rng(seed).integers(-3, 4, (1, problem.lp.num_cols)) * 1.0
        rows, upper = presolved.postsolve.reduce_rows(sparse.csr_array(row), np.array([2.5]))
        for point in feasible_points(presolved.problem)[: 5 * len(upper)] if rows.shape[1] else []:
            assert upper - rows @ point == pytest.approx(2.5 - row @ presolved.postsolve.restore(point), abs=1e-6)
            carried += 1
    assert carried > 100
