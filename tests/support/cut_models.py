"""Small seeded MILPs that give the separators work, and every extreme point of their feasible sets."""

import itertools

import numpy as np
from scipy import sparse

from bnb.core.options import Options
from bnb.core.problem import Cliques, Implications, Problem
from bnb.core.techniques import CutSwitches
from bnb.engine.cuts.loop import CutLoop
from bnb.engine.relaxation import Relaxation
from bnb.plugins.toolkit import Toolkit
from lpcore.clock import Clock
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Simplex

INF = np.inf


def make_problem(cost, rows, row_lower, row_upper, col_lower, col_upper, integer, **extras):
    matrix = sparse.csc_array(np.array(rows, dtype=float))
    sides = (np.array(values, dtype=float) for values in (row_lower, row_upper, col_lower, col_upper))
    return Problem(LinearProgram(np.array(cost, dtype=float), matrix, *sides), np.array(integer, dtype=bool), **extras)


def knapsacks(rng):
    """Binary columns and weights of both signs, drawn from few values so that the ties of lifting come up."""
    n, m = rng.integers(5, 11), rng.integers(1, 4)
    rows = rng.integers(1, rng.choice([7, 40]), (m, n)) * rng.choice([1, 1, 1, -1, 0], (m, n))
    rows = rows * rng.choice([1.0, 0.1, 1 / 3, 1e4])
    side = rows @ rng.integers(0, 2, n) + rng.choice([0, 0.3]) * np.abs(rows).max(axis=1)
    return make_problem(-rng.uniform(1, 9, n), rows, [-INF] * m, side, [0] * n, [1] * n, [True] * n)


def general_integers(rng):
    """Equalities and ranges over general integers, whose bounds may be rows, and a few continuous columns."""
    whole, real, m = rng.integers(3, 5), rng.integers(0, 3), rng.integers(2, 5)
    n = whole + real
    lower = rng.integers(-3, 2, n).astype(float)
    upper = lower + rng.integers(1, 5, n)
    rows = np.round(rng.uniform(-9, 9, (m, n)), rng.integers(0, 2)) * (rng.random((m, n)) < 0.8)
    activity = rows @ rng.integers(lower, upper + 1)
    row_lower, row_upper = activity - rng.choice([0, 2.5, INF, INF], m), activity + rng.choice([0, 1, 3.5], m)
    return make_problem(rng.uniform(-9, 9, n), rows, row_lower, row_upper, lower, upper, np.arange(n) < whole)


def one_machine(rng):
    """Three start times, kept apart by gaps that depend on the order; a pair may be free, or have a fixed order."""
    rows, lower, upper, big = [], [], [], rng.choice([40, 1e4])
    for binary, (first, second) in enumerate(itertools.combinations(range(3), 2)):
        row, scale, kind = np.zeros(6), rng.choice([1, 2.5, -1]), rng.choice(["either"] * 6 + ["fixed", "free"])
        row[[binary, 3 + first, 3 + second]] = (kind == "either") * big, -1, 1
        sides = rng.integers(1, 6), big - rng.integers(1, 6) if kind == "either" else INF
        if kind != "free" or not rows:
            rows.append(scale * row)
            lower.append(min(scale * side for side in sides))
            upper.append(max(scale * side for side in sides))
    cost = np.r_[np.zeros(3), rng.choice([-1, 1]) * rng.uniform(1, 3, 3)]
    bounds = np.r_[0, 0, 0, rng.integers(-2, 3, 3)], np.r_[1, 1, 1, rng.integers(14, 18, 3)]
    return make_problem(cost, rows, lower, upper, *bounds, np.arange(6) < 3)


def fixed_charge(rng, big=None):
    """Flows with variable upper bounds, through one to three nodes. `big` replaces some of the capacities."""
    arcs, nodes = 4, rng.integers(1, 4)
    capacity = rng.integers(3, 20, arcs).astype(float)
    balance = rng.choice([1, 1, -1, 0], (nodes, arcs)) * rng.choice([1, 1, 1, 2.5], (nodes, arcs))
    demand = balance @ np.round(capacity * rng.random(arcs))
    if big:
        capacity[rng.random(arcs) < 0.6] = big
    rows = np.block([[np.zeros((nodes, arcs)), balance], [-np.diag(capacity), np.eye(arcs)]])
    row_lower = np.r_[demand - rng.choice([0, 0, INF], nodes), [-INF] * arcs]
    cost = np.r_[rng.uniform(5, 30, arcs), rng.uniform(0 if big else -4, 2, arcs)]
    bounds = [0] * 2 * arcs, [1] * arcs + [INF] * arcs
    return make_problem(cost, rows, row_lower, np.r_[demand, [0] * arcs], *bounds, np.arange(2 * arcs) < arcs)


def big_m(rng):
    return fixed_charge(rng, big=rng.choice([1e3, 1e5, 1e7, 1e9]))


def lot_sizing(rng, periods=4, capacities=(10, 10, 13.5, 13.5, 40, 40, 40, 40, 1e4, 1e9)):
    """Set-ups, production and stock; a set-up allows a capacity or a big M."""
    demand = np.round(rng.uniform(1, 9, periods), rng.integers(0, 2))
    each, stock = np.eye(periods), np.eye(periods, periods - 1, -1) - np.eye(periods, periods - 1)
    rows = np.block([[0 * each, each, stock], [-np.diag(rng.choice(capacities, periods)), each, 0 * stock]])
    cost = np.r_[rng.uniform(10, 60, periods), rng.uniform(0, 6, periods), rng.uniform(0, 1, periods - 1)]
    sides = np.r_[demand, [-INF] * periods], np.r_[demand, [0] * periods]
    is_setup = np.arange(len(cost)) < periods
    return make_problem(cost, rows, *sides, 0 * cost, np.where(is_setup, 1, INF), is_setup)


def conflicts(rng):
    """Pairs of literals that exclude each other, as rows and as a clique table."""
    n = rng.integers(6, 11)
    values = rng.random(n) < 0.8
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.5] or [(0, 1)]
    rows = np.zeros((len(pairs), n))
    for row, pair in zip(rows, pairs, strict=True):
        row[list(pair)] = 2 * values[list(pair)] - 1
    literals = np.array([2 * col + values[col] for pair in pairs for col in pair], dtype=np.int32)
    cliques = Cliques(np.arange(0, len(literals) + 1, 2, dtype=np.int32), literals)
    cost = -rng.uniform(2, 3, n) * (2 * values - 1)
    side = 1 - (rows < 0).sum(axis=1)
    return make_problem(cost, rows, [-INF] * len(pairs), side, [0] * n, [1] * n, [True] * n, cliques=cliques)


def facilities(rng):
    """Two sites, each with one row that switches two flows, and the implications that probing would find."""
    limit = rng.integers(2, 9, 4).astype(float)
    rows = [
        [-limit[:2].sum(), 0, 1, 1, 0, 0],
        [0, limit[2:].sum(), 0, 0, 1, 1],
        [0, 0, 1, 0, 1, 0],
        [0, 0, 0, 1, 0, 1],
    ]
    demand = np.round(rng.uniform(0.3, 1, 2) * np.maximum(limit[:2], limit[2:]), 1)
    implications = Implications(np.int32([0, 0, 3, 3]), np.int32([5, 7, 9, 11]), np.zeros(4))
    cost = np.r_[rng.uniform(5, 20, 2) * [1, -1], rng.uniform(0, 4, 4)]
    sides = [-INF, -INF, *demand], [0, limit[2:].sum(), INF, INF]
    return make_problem(cost, rows, *sides, [0] * 6, [1, 1, *limit], np.arange(6) < 2, implications=implications)


def with_free_columns(problem):
    """The same feasible set, with the columns' upper bounds, and half the lower ones, stated as rows."""
    lp = problem.lp
    lower = np.where(np.arange(lp.num_cols) % 2, lp.col_lower, -INF)
    rows = np.vstack([lp.matrix.toarray(), np.eye(lp.num_cols)])
    sides = np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper]
    return make_problem(lp.cost, rows, *sides, lower, [INF] * lp.num_cols, problem.integer)


def extreme_points(problem):
    """For each assignment of the integer columns, every vertex of what is left. One point a row."""
    lp, whole, real = problem.lp, np.flatnonzero(problem.integer), np.flatnonzero(~problem.integer)
    grid = np.array(list(itertools.product(*(np.arange(lp.col_lower[j], lp.col_upper[j] + 1) for j in whole))))
    rows = np.vstack([lp.matrix.toarray(), np.eye(lp.num_cols)])
    lower, upper = np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper]
    faces = np.unique(np.c_[np.vstack([rows, rows]), np.r_[lower, upper]], axis=0)
    faces = faces[np.isfinite(faces[:, -1]) & faces[:, real].any(axis=1)]
    if len(real):
        systems = faces[list(itertools.combinations(range(len(faces)), len(real)))]
        systems = systems[np.abs(np.linalg.det(systems[:, :, real])) > 1e-9]
        solutions = np.linalg.solve(systems[:, :, real], systems[:, :, -1:] - systems[:, :, whole] @ grid.T)
        points = np.empty((len(systems), len(grid), lp.num_cols))
        points[:, :, whole], points[:, :, real] = grid, solutions.transpose(0, 2, 1)
        points = points.reshape(-1, lp.num_cols)
    else:
        points = grid
    activity, tolerance = points @ rows.T, 1e-11 + 1e-15 * (np.abs(points) @ np.abs(rows).T)
    return points[((activity >= lower - tolerance) & (activity <= upper + tolerance)).all(axis=1)]


def cut_loop(problem, known=None, clock=None, **switches):
    """Rounds of cuts, ready to begin on the problem's solved LP."""
    simplex = Simplex(problem.lp)
    simplex.solve_dual()
    separators = Toolkit(Options(cuts=CutSwitches(**switches))).separators()
    return CutLoop(problem, Relaxation(simplex), separators, clock or Clock(), known=known)
