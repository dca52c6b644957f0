"""A plain depth-first search whose verdict owes nothing to a tolerance.

It has no presolve, propagation or cuts. Branching needs no proof, so it follows the floating-point LP wherever that is
fractional. Closing a node does: by a certificate that is clear (see `lpcore.doubts`), or else by the exact simplex
method, from which every solution comes too.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bnb.core.problem import Problem
from lpcore import doubts, tolerances
from lpcore.arrays import BoolArray, ByteArray, FloatArray
from lpcore.exact.effort import Effort, Exhausted
from lpcore.exact.simplex import RationalSimplex
from lpcore.program import LpSolution, LpStatus
from lpcore.simplex.solver import Ending, Simplex

# In exact operations: what a node costs beside its LP, and how much of the simplex method's work makes one.
NODE_COST = 400
WORK_PER_OPERATION = 150
EXACT_SIZE = 150  # up to this many entries and rows, the exact method closes every node
LARGEST_WHOLE = 2.0**52


class Box(NamedTuple):
    """`share` is its part of the whole tree, if each split halves."""

    lower: FloatArray
    upper: FloatArray
    basis: ByteArray | None = None
    share: float = 1.0


class CarefulSearch:
    """`best` is the best solution found, or an unbounded one with its ray. Any call may raise `Exhausted`."""

    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.lp, self.effort = problem, problem.lp, effort
        self.exact = RationalSimplex(self.lp, effort)
        self.simplex = Simplex(self.lp, effort.clock)
        self.integers = np.flatnonzero(problem.integer).astype(np.int32)
        sets = problem.sos
        self.sets = [(sets.columns[sets.start[k] : sets.start[k + 1]], int(kind)) for k, kind in enumerate(sets.kinds)]
        self.best: LpSolution | None = None
        self.nodes = 0

    def complete(self, x: FloatArray) -> LpSolution:
        """The exact LP with the discrete choices of a solution."""
        lower, upper = self.lp.col_lower.copy(), self.lp.col_upper.copy()
        lower[self.integers] = upper[self.integers] = np.rint(x[self.integers])
        for columns, kind in self.sets:
            first = int(np.convolve(np.abs(x[columns]), np.ones(kind), "valid").argmax())
            outside = np.concatenate((columns[:first], columns[first + kind :]))
            lower[outside], upper[outside] = np.maximum(lower[outside], 0.0), np.minimum(upper[outside], 0.0)
        if (lower > upper).any():
            return LpSolution(LpStatus.INFEASIBLE)
        self._solve_roughly(box := Box(lower, upper))
        return self._solve_exactly(box)

    def search(self, cutoff: float, cutoff_for: Callable[[float], float], on_progress: Callable[[float], None]) -> None:
        """Look for solutions below `cutoff`. `on_progress` is told the share of the tree that is done."""
        waiting, done = [Box(self.lp.col_lower, self.lp.col_upper)], 0.0
        while waiting and cutoff > -math.inf:
            box, before = waiting.pop(), self.best
            children = () if (box.lower > box.upper).any() else self._examine(box, cutoff)
            basis = self.simplex.basis()
            waiting += [child._replace(basis=basis, share=box.share / 2) for child in children]
            if self.best is not None and self.best is not before:
                cutoff = -math.inf if self.best.objective is None else cutoff_for(self.best.objective)
            if not children:
                on_progress(done := done + box.share)

    def _examine(self, box: Box, cutoff: float) -> Sequence[Box]:
        """The parts of `box` that are still to be searched, the most promising last."""
        self.nodes += 1
        ending = self._solve_roughly(box)
        if ending == Ending.OPTIMAL and self.simplex.objective < cutoff:
            x = np.clip(self.simplex.values()[: self.lp.num_cols], box.lower, box.upper)
            distances = np.abs(x - np.rint(x))[self.integers]
            if distances.max(initial=0.0) > tolerances.INTEGRALITY:
                if (priority := self.problem.priority_of(self.integers)) is not None:
                    distances = np.where(distances > tolerances.INTEGRALITY, priority + distances, -np.inf)
                column = int(self.integers[distances.argmax()])
                return _split_column(box, column, math.floor(x[column]), x[column] % 1 > 0.5)
            if children := self._split_set(box, np.abs(x) > tolerances.SOS_ZERO):
                return children
        elif self.lp.matrix.nnz + self.lp.num_rows > EXACT_SIZE and self._is_clearly_closed(box, ending, cutoff):
            return ()

        answer = self._solve_exactly(box)
        if answer.x is None or (answer.objective is not None and answer.objective >= cutoff):
            return ()
        if children := self._split_set(box, (answer.x != 0) | (answer.ray is not None and answer.ray != 0)):
            return children
        for column in self.integers.tolist():
            if (value := self.exact.values.get(column, 0)).denominator != 1:
                return _split_column(box, column, value.numerator // value.denominator, value % 1 > 0.5)
        self.best = answer
        return ()

    def _solve_roughly(self, box: Box) -> int:
        simplex, size = self.simplex, self.lp.num_cols + self.lp.num_rows
        simplex.set_col_bounds(box.lower, box.upper)
        if box.basis is not None:
            simplex.set_basis(box.basis)
        before = simplex.work
        simplex.iteration_limit = 10 * size
        simplex.work_limit = int(WORK_PER_OPERATION * (self.effort.budget - self.effort.spent))
        ending = simplex.solve_dual()
        self.effort.spend(NODE_COST + size / 5 + (simplex.work - before) / WORK_PER_OPERATION)
        return ending

    def _solve_exactly(self, box: Box) -> LpSolution:
        self.exact.set_col_bounds(box.lower, box.upper)
        return self.exact.solve(self.simplex.basis())

    def _is_clearly_closed(self, box: Box, ending: int, cutoff: float) -> bool:
        lp = replace(self.lp, col_lower=box.lower, col_upper=box.upper)
        self.effort.spend(NODE_COST + lp.matrix.nnz / 50)
        if ending == Ending.INFEASIBLE:
            return doubts.is_clear_farkas(lp, self.simplex.farkas())
        return ending == Ending.OPTIMAL and doubts.clear_bound(lp, self.simplex.row_duals()) >= cutoff

    def _split_set(self, box: Box, nonzero: BoolArray) -> Sequence[Box]:
        self.effort.spend(10 * len(self.sets))
        for columns, kind in self.sets:
            places = np.flatnonzero(nonzero[columns])
            if len(places) and places[-1] - places[0] >= kind:
                cut = (places[0] + places[-1] - kind) // 2 + 1  # a window starts before this place, or at it or later
                return [_narrowed(box, zeros, 0.0, 0.0) for zeros in (columns[:cut], columns[cut + kind - 1 :])]
        return ()


def _split_column(box: Box, column: int, below: int, up_first: bool) -> Sequence[Box]:
    if abs(below) >= LARGEST_WHOLE:
        raise Exhausted
    down, up = _narrowed(box, column, -math.inf, float(below)), _narrowed(box, column, float(below + 1), math.inf)
    if box.upper[column] - box.lower[column] == math.inf:
        up_first = below < 0  # a dive away from zero may never end
    return (down, up) if up_first else (up, down)


def _narrowed(box: Box, columns: int | np.ndarray, least: float, most: float) -> Box:
    lower, upper = box.lower.copy(), box.upper.copy()
    lower[columns], upper[columns] = np.maximum(lower[columns], least), np.minimum(upper[columns], most)
    return Box(lower, upper)
