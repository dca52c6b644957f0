"""Seeded MILPs solved end to end, under changing settings, and judged by enumeration or by two peers."""

import numpy as np
import pyscipopt

import bnb
from bnb.core.problem import Problem
from tests.support.peer import loaded_highs
from tests.support.reducible import program
from tests.support.tiny_milps import feasible_points, tiny_milp
from tests.support.tree_models import dense_model

OFF = {"enabled": False}
# Presolve and the root settle most small models, so the tree is also tried without them.
SETTINGS = [
    {},
    {"presolve": OFF},
    {"presolve": OFF, "cuts": OFF, "heuristics": OFF},
    {"cuts": OFF, "heuristics": OFF, "nodes_per_task": 1},
    {"presolve": OFF, "cuts": OFF, "search": {"strong_branching": False}},
    {"heuristics": OFF, "deterministic": True},
    {},
]


def branching_milp(seed):
    """Too large to enumerate: equalities, binaries, general and free integers, continuous columns, big-M rows."""
    rng = np.random.default_rng(seed)
    cols, rows = rng.integers(8, 26), rng.integers(3, 13)
    kind = rng.choice(4, cols, p=rng.dirichlet([5, 2, 0.5, 2]))  # binary, general, free, continuous
    lower = np.where(kind == 0, 0, rng.integers(-4, 2, cols)).astype(float)
    upper = np.where(kind == 0, 1, lower + rng.integers(1, 9, cols))
    planted = np.where(kind == 3, rng.uniform(lower, upper).round(1), rng.integers(lower, upper + 1))
    matrix = rng.integers(-9, 20, (rows, cols)) * (rng.random((rows, cols)) < rng.uniform(0.2, 0.8)) * 1.0
    matrix *= rng.choice([1, 1, 0.1, 100], (rows, 1))
    activity, shape = matrix @ planted, rng.choice(4, rows, p=[0.45, 0.3, 0.15, 0.1])
    room = rng.random(rows) * 0.1 * np.abs(matrix).sum(axis=1)
    activity += np.where(rng.random(rows) < 0.1, room, 0).round()  # the planted point does not always hold
    row_lower = np.choose(shape, [-np.inf, activity - room, activity, activity - room]).round(2)
    row_upper = np.choose(shape, [activity + room, np.inf, activity, activity + room]).round(2)
    for row in np.flatnonzero((shape == 0) & (rng.random(rows) < 0.3) & (kind == 0).any()):
        big = rng.choice([1e3, 1e4])
        matrix[row, rng.choice(np.flatnonzero(kind == 0))] = big
        row_upper[row] += big - 5
    # A free integer is held by a row that it shares with a bounded column.
    for col in np.flatnonzero((kind == 2) & (kind != 2).any()):
        tie = np.zeros(cols)
        tie[col], tie[rng.choice(np.flatnonzero(kind != 2))] = 2, 1
        matrix = np.vstack([matrix, tie])
        row_lower, row_upper = np.append(row_lower, tie @ planted - 7), np.append(row_upper, tie @ planted + 7)
        lower[col], upper[col] = -np.inf, np.inf
    cost = rng.integers(-20, 21, cols) * (rng.random(cols) < 0.9) * rng.choice([1, 1, 0.37])
    return Problem(program(cost, matrix, row_lower, row_upper, lower, upper), kind != 3)


def as_model(problem):
    lp = problem.lp
    sides = (lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper)
    return dense_model(lp.cost, lp.matrix.toarray(), *sides, problem.integer, offset=lp.offset)


def enumerated_optimum(problem):
    return (feasible_points(problem) @ problem.lp.cost + problem.lp.offset).min(initial=np.inf)


def highs_optimum(problem):
    highs = loaded_highs(problem.lp, problem.integer)
    for name, value in {"mip_rel_gap": 0.0, "mip_heuristic_effort": 0.0, "mip_feasibility_tolerance": 1e-8}.items():
        highs.setOptionValue(name, value)
    for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
        highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    highs.run()
    return {"kOptimal": highs.getObjectiveValue(), "kInfeasible": np.inf}[highs.getModelStatus().name]


def scip_optimum(problem):
    lp, scip = problem.lp, pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("numerics/feastol", 1e-8)
    columns = [
        scip.addVar(vtype="I" if whole else "C", lb=max(low, -1e20), ub=min(high, 1e20), obj=cost)
        for whole, low, high, cost in zip(problem.integer, lp.col_lower, lp.col_upper, lp.cost, strict=True)
    ]
    for row, low, high in zip(lp.matrix.toarray(), lp.row_lower, lp.row_upper, strict=True):
        terms = pyscipopt.quicksum(value * column for value, column in zip(row, columns, strict=True))
        scip.addCons(pyscipopt.ExprCons(terms, max(low, -1e20), min(high, 1e20)))
    scip.optimize()
    return scip.getObjVal() + lp.offset if scip.getStatus() == "optimal" else np.inf


def _same(first, second):
    return first == second or abs(first - second) <= 1e-4 + 1e-8 * min(abs(first), abs(second))


def fault(family, seed):
    """How our answer differs from the truth, or None. SCIP is asked where we and HiGHS differ."""
    problem = {"tiny": tiny_milp, "branching": branching_milp}[family](seed)
    settings = SETTINGS[seed % len(SETTINGS)]
    result = bnb.solve(as_model(problem), gap=0, workers=1, time_limit=60, seed=seed, **settings)
    if result.status not in ("optimal", "infeasible"):
        return f"ended as {result.status} under {settings}"
    ours = result.objective if result.status == "optimal" else np.inf
    truths = [enumerated_optimum(problem) if family == "tiny" else highs_optimum(problem)]
    if family != "tiny" and not _same(ours, truths[0]):
        truths.append(scip_optimum(problem))
    return None if _same(ours, truths[-1]) else f"{ours} under {settings}, against {truths}"
