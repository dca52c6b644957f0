"""Time building a model with a million nonzeros, and a ten-variable `milp` call, beside the peers.

python -m benchmarks.python_api [blocks] [terms] [small]
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import highspy
import numpy as np
import pulp
from scipy import optimize, sparse

import bnb
from bnb.interfaces.scipy import milp

ROWS, COLUMNS, PER_ROW = 20_000, 50_000, 50


def seconds(action: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = time.process_time()
        action()
        times.append(time.process_time() - started)
    return statistics.median(times)


def random_matrix() -> Any:
    rng = np.random.default_rng(0)
    stride = COLUMNS // PER_ROW
    columns = (rng.integers(0, stride, (ROWS, PER_ROW)) + stride * np.arange(PER_ROW)).ravel().astype(np.int32)
    start = np.arange(ROWS + 1, dtype=np.int32) * PER_ROW
    return sparse.csr_array((rng.uniform(1, 2, len(columns)), columns, start), shape=(ROWS, COLUMNS))


def blocks() -> tuple[float, float]:
    """Both end with the matrix stored by columns."""
    matrix, cost, sides = random_matrix(), np.ones(COLUMNS), np.ones(ROWS)

    def ours() -> object:
        model = bnb.Model()
        x = model.add_variables(COLUMNS, "x", upper=1, cost=cost)
        model.add(matrix @ x <= sides)
        return model.matrix

    def peer() -> None:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.addVars(COLUMNS, np.zeros(COLUMNS), np.ones(COLUMNS))
        highs.changeColsCost(COLUMNS, np.arange(COLUMNS, dtype=np.int32), cost)
        highs.addRows(ROWS, np.full(ROWS, -np.inf), sides, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.ensureColwise()

    return seconds(ours, 7), seconds(peer, 7)


def terms() -> tuple[float, float]:
    matrix = random_matrix()
    rows = list(zip(*(each.reshape(ROWS, -1).tolist() for each in (matrix.indices, matrix.data)), strict=True))

    def ours() -> object:
        model = bnb.Model()
        x = [model.add_variable(f"x{k}", upper=1) for k in range(COLUMNS)]
        for columns, values in rows:
            model.add(sum(value * x[k] for k, value in zip(columns, values, strict=True)) <= 1)
        return model.matrix

    def peer() -> None:
        problem = pulp.LpProblem()
        x = [problem.add_variable(f"x{k}", 0, 1) for k in range(COLUMNS)]
        for columns, values in rows:
            problem += pulp.lpSum(value * x[k] for k, value in zip(columns, values, strict=True)) <= 1

    return seconds(ours, 1), seconds(peer, 1)


def small() -> tuple[float, float]:
    """The mean over ten knapsacks with three rows."""
    ours, peer = [], []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        cost, weights = -rng.integers(1, 30, 10), rng.integers(1, 20, (3, 10))
        rows = optimize.LinearConstraint(weights, ub=weights.sum(axis=1) // 2)
        calls = [partial(each, cost, integrality=1, bounds=(0, 1), constraints=rows) for each in (milp, optimize.milp)]
        if abs(calls[0]().fun - calls[1]().fun) > 1e-6:
            raise SystemExit(f"the optima differ for seed {seed}")
        ours.append(seconds(calls[0], 5))
        peer.append(seconds(calls[1], 5))
    return statistics.mean(ours), statistics.mean(peer)


def main() -> None:
    cases = {"blocks": (blocks, "HiGHS"), "terms": (terms, "PuLP"), "small": (small, "SciPy")}
    for name in sys.argv[1:] or cases:
        measure, peer_name = cases[name]
        ours, peer = measure()
        print(f"{name}: bnb {1e3 * ours:.1f} ms, {peer_name} {1e3 * peer:.1f} ms of CPU, ratio {ours / peer:.2f}")


if __name__ == "__main__":
    main()
