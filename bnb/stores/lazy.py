"""Rows that only a callback knows.

A worker cannot tell whether its find is a solution, so it prunes by none. It sends each as a candidate, and hands back
the node that held it. If the callback accepts the candidate, that node is pruned; if not, the callback's rows enter the
store, and from there the LP of whoever takes up the node.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse

from bnb.core.problem import Problem
from bnb.core.rows import Origin, Rows
from bnb.core.vectors import Packed, packed
from bnb.model import Model
from bnb.stores.delta import Delta
from bnb.stores.incumbent import Incumbent
from bnb.stores.rows import RowStore
from bnb.stores.solutions import Columns, SolutionStore
from lpcore.arrays import FloatArray


class LazySource(Protocol):
    def rejects(self, x: FloatArray) -> bool:
        """Whether this point of the model must not become the incumbent."""

    @property
    def inspects(self) -> bool:
        """Whether fractional points are wanted too."""

    def inspect(self, x: FloatArray) -> None:
        """Show a fractional point of the model, which may lead to rows and to a better incumbent."""

    def offer_proposals_to(self, take: Callable[[FloatArray], object]) -> None:
        """From now on, `take` tries the values that a callback proposes. They are NaN where it gave none."""

    def gives_up(self) -> bool:
        """Whether the search should end, as when a later row has cut off its incumbent."""

    def grown_model(self) -> Model:
        """The model being solved, followed by the rows that have come since."""


class RowColumns(Columns, Protocol):
    @property
    def width(self) -> int:
        """The number of columns before presolve."""

    def restore(self, x: FloatArray, whole: bool = True) -> FloatArray: ...

    def reduce_rows(self, rows: sparse.csr_array, upper: FloatArray) -> tuple[sparse.csr_array, FloatArray]: ...


class CandidateStore(SolutionStore):
    """Shows each solution to the callback, and publishes the rows that come back."""

    columns: RowColumns

    def __init__(
        self, problem: Problem, columns: RowColumns, incumbent: Incumbent, rows: RowStore, source: LazySource
    ) -> None:
        super().__init__(problem, columns, incumbent)
        self.rows, self.source = rows, source
        self._taken = incumbent.written_rows
        self._fetch_rows()

    def offer(self, x: FloatArray) -> None:
        super().offer(x)
        self._fetch_rows()

    def take(self, x: FloatArray, value: float) -> None:
        if self.rows.pool.allows(x):
            self.offer(x)
            # With no row against it, the same candidate would come for ever.
            if self.rows.pool.allows(x):
                self.claimed = min(self.claimed, value)

    def inspect(self, point: Packed) -> bool:
        incumbent, before = self.incumbent, self.incumbent.value
        if not self.source.inspects:
            return False
        self.source.inspect(self.columns.restore(point.dense(), whole=False))
        self._fetch_rows()
        if incumbent.x is None or incumbent.value == before:
            return False
        # A proposal lacks the selectors of ordered sets, which only guide the helpers.
        incumbent.x = np.pad(incumbent.x, (0, max(self.columns.width - len(incumbent.x), 0)))
        self.best = packed(self.columns.reduce(incumbent.x))
        self.version += 1
        return True

    def _fetch_rows(self) -> None:
        model, first = self.source.grown_model(), self._taken
        if model.num_rows == first:
            return
        self.incumbent.judge_by(model)
        self._taken, rows = model.num_rows, model.matrix[first:].tocsr()
        rows.resize((rows.shape[0], self.columns.width))
        sides = np.concatenate((model.row_upper[first:], -model.row_lower[first:]))
        finite = np.flatnonzero(np.isfinite(sides))
        rows, upper = self.columns.reduce_rows(sparse.vstack((rows, -rows), format="csr")[finite], sides[finite])
        self.rows.publish(Delta(rows=Rows.of(rows, upper, Origin.LAZY)), None)
