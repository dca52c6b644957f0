"""The time to edit an LP, solve it again and read its objective, beside highspy's for the same edits.

python -m benchmarks.resolve [COLUMNS ...]
"""

import sys
import time
from collections.abc import Callable
from itertools import product
from typing import Any

import highspy
import numpy as np
from scipy import sparse

import bnb

STEPS = 60
FAMILIES = {"sparse": 2, "dense": 5}  # entries in a column, which decide how full the factors are
ENTRIES_PER_NEW_ROW = 20


class Twins:
    """A packing LP, as a master problem is, in both solvers. Each edit is made so that the optimum must move."""

    def __init__(self, columns: int, depth: int) -> None:
        self.depth = depth
        self.random = random = np.random.default_rng(columns)
        self.height = rows = min(columns // 3, 500)
        places = np.concatenate([random.choice(rows, self.depth, replace=False) for _ in range(columns)])
        start = np.arange(columns + 1) * self.depth
        matrix = sparse.csc_array((random.uniform(1, 10, len(places)), places, start), (rows, columns))
        cost, self.sides = random.uniform(1, 10, columns), random.uniform(50, 100, rows)
        self.model = bnb.Model(maximize=True)
        self.x = self.model.add_variables(columns, "x", cost=cost)
        self.rows = self.model.add(matrix @ self.x <= self.sides, "capacity")
        self.result = self.model.solve(workers=1)
        self.peer: Any = highspy.Highs()
        self.peer.setOptionValue("output_flag", False)
        self.peer.setOptionValue("threads", 1)
        self.peer.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.peer.addRows(rows, np.full(rows, -np.inf), self.sides, 0, [], [], [])
        bounds = np.zeros(columns), np.full(columns, np.inf)
        self.peer.addCols(columns, cost, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self.peer.run()

    def side(self) -> tuple[Callable[[], object], Callable[[], object]]:
        row = int(self.random.choice(np.flatnonzero(self.result.dual(self.rows))))
        side = self.sides[row] = self.sides[row] * self.random.uniform(0.8, 1.25)
        return lambda: setattr(self.rows[row], "upper", side), lambda: self.peer.changeRowBounds(row, -np.inf, side)

    def row(self) -> tuple[Callable[[], object], Callable[[], object]]:
        values = self.result[self.x]
        columns = np.sort(self.random.choice(np.flatnonzero(values), ENTRIES_PER_NEW_ROW, replace=False))
        entries = self.random.uniform(1, 10, len(columns))
        side = 0.97 * float(entries @ values[columns])
        return (
            lambda: self.model.add(entries @ self.x[columns] <= side),
            lambda: self.peer.addRow(-np.inf, side, len(columns), columns, entries),
        )

    def column(self) -> tuple[Callable[[], object], Callable[[], object]]:
        rows = np.sort(self.random.choice(self.height, self.depth, replace=False))
        entries = self.random.uniform(1, 10, len(rows))
        cost = 1.03 * float(entries @ self.result.dual(self.rows[rows])) + 0.01
        return (
            lambda: self.model.add_variable(cost=cost, column={self.rows[rows]: entries}),
            lambda: self.peer.addCol(cost, 0, np.inf, len(rows), rows, entries),
        )

    def step(self, edit: str) -> tuple[float, float, int, int]:
        """The processor seconds of each, then their pivots."""
        ours, theirs = getattr(self, edit)()
        began = time.thread_time()
        ours()
        self.result = self.model.solve(workers=1)
        objective, between = self.result.objective, time.thread_time()
        theirs()
        self.peer.run()
        wanted, ended = self.peer.getObjectiveValue(), time.thread_time()
        if objective is None or abs(objective - wanted) > 1e-7 * abs(wanted):
            raise SystemExit(f"after a changed {edit}, bnb has {objective} and HiGHS {wanted}")
        return between - began, ended - between, self.result.iterations, self.peer.getInfo().simplex_iteration_count


def main() -> None:
    print(f"{'columns':>8} {'factors':8} {'edit':8} {'bnb ms':>8} {'highspy':>8} {'ratio':>6}  mean pivots")
    for columns, family, edit in product(map(int, sys.argv[1:] or (300, 50_000)), FAMILIES, ("side", "row", "column")):
        twins = Twins(columns, FAMILIES[family])
        twins.step(edit)  # each builds what it keeps
        ours, theirs, *pivots = np.mean([twins.step(edit) for _ in range(STEPS)], axis=0)
        times = f"{1e3 * ours:8.3f} {1e3 * theirs:8.3f} {ours / theirs:6.2f}"
        print(f"{columns:8} {family:8} {edit:8} {times}  {pivots[0]:.1f} and {pivots[1]:.1f}", flush=True)


if __name__ == "__main__":
    main()
