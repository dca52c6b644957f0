"""What the searches that need no LP stand on: the problem without its cuts, the global bounds, and the solutions."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from bnb.core.node import tightened
from bnb.core.problem import Instance
from bnb.core.rows import Origin, RowPool, Rows, with_rows
from bnb.core.vectors import part_of_sign
from bnb.engine.solutions import Solutions
from lpcore.arrays import BoolArray, FloatArray
from lpcore.clock import Clock


class Shape:
    """A matrix in the forms that neighbourhoods read. Each is made when it is first needed."""

    def __init__(self, matrix: sparse.csc_array) -> None:
        self.columns = matrix

    @cached_property
    def rows(self) -> sparse.csr_array:
        return self.columns.tocsr()

    @cached_property
    def positive(self) -> sparse.csc_array:
        return part_of_sign(self.columns, 1)

    @cached_property
    def negative(self) -> sparse.csc_array:
        return part_of_sign(self.columns, -1)

    def activity_range(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.positive @ lower + self.negative @ upper, self.positive @ upper + self.negative @ lower

    def strained(self, above: BoolArray, below: BoolArray) -> tuple[FloatArray, FloatArray]:
        """How hard a rise of each column, and a fall, presses on the marked rows' upper and lower sides."""
        up, down = above.astype(float), below.astype(float)
        return up @ self.positive - down @ self.negative, down @ self.positive - up @ self.negative


class Ground:
    """`problem` has the lazy rows and the bounds known so far. It is a new object whenever those change."""

    def __init__(self, instance: Instance, gap: float, clock: Clock) -> None:
        self._given = self.problem = instance.without_cuts()
        lp, self.clock = self.problem.lp, clock
        self.shape = Shape(lp.matrix)
        self.size = lp.matrix.nnz + lp.num_cols + lp.num_rows
        self.solutions, self._lazy = Solutions(self._given, lp.num_rows, gap, clock), RowPool(lp.num_cols)
        if instance.has_lazy_rows:
            self.solutions.screen_by(self._lazy)

    def reset(self) -> None:
        self.solutions.reset()
        if self._lazy.lazy is not None:
            self._lazy.clear()
            self.shape = Shape(self._given.lp.matrix)
        self.problem = self._given

    def narrow(self, bounds: bytes) -> None:
        lower, upper = tightened(self.problem.lp.col_lower, self.problem.lp.col_upper, bounds)
        self.problem = replace(self.problem, lp=replace(self.problem.lp, col_lower=lower, col_upper=upper))

    def take_rows(self, rows: Rows) -> None:
        if len(new := self._lazy.add(rows[rows.origins == Origin.LAZY])):
            self.problem = replace(self.problem, lp=with_rows(self.problem.lp, new))
            self.shape = Shape(self.problem.lp.matrix)

    def inside(self, x: FloatArray) -> FloatArray:
        """The nearest point within the bounds whose integer columns are whole."""
        lp = self.problem.lp
        return np.clip(np.where(self.problem.integer, np.rint(x), x), lp.col_lower, lp.col_upper)

    def excess(self, x: FloatArray) -> FloatArray:
        """By how much each row's activity lies above its sides, or if negative, below them."""
        lp = self.problem.lp
        activity = lp.matrix @ x
        return activity - np.clip(activity, lp.row_lower, lp.row_upper)
