"""An instance that takes more rows while its tree is searched.

They go between the model's rows and the cuts, into a block with room to spare. A spare row is empty and free, so it is
basic in every basis, as a new row should be. The stored bases therefore change only when the block grows.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from bnb.engine.messages import Instance
from bnb.model import Model, canonical
from bnb.plugins.presolve import Postsolve
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.certificates import ALLOWED

ROWS_PER_BYTE = 4  # of a packed basis
LEAST_SPARE_ROWS = 16


class LazyInstance:
    """`rows x <= upper` are the added rows, in the instance's columns, and the block has `capacity` places."""

    def __init__(self, base: Instance, postsolve: Postsolve) -> None:
        self.base = base
        self.postsolve = postsolve
        self.rows = sparse.csr_array((0, base.problem.lp.num_cols))
        self.upper = np.zeros(0)
        self.capacity = 0

    def add(self, model: Model, first: int) -> None:
        """Take the model's rows from `first` on."""
        rows = model.matrix[first:].tocsr()
        rows.resize((rows.shape[0], len(self.postsolve.stages[0].integer)))
        sides = np.concatenate((model.row_upper[first:], -model.row_lower[first:]))
        finite = np.flatnonzero(np.isfinite(sides))
        rows, upper = self.postsolve.reduce_rows(sparse.vstack((rows, -rows), format="csr")[finite], sides[finite])
        self.rows, self.upper = sparse.vstack((self.rows, rows), format="csr"), np.concatenate((self.upper, upper))
        if (count := len(self.upper)) > self.capacity:
            self.capacity = (count + max(count // 4, LEAST_SPARE_ROWS)) // ROWS_PER_BYTE * ROWS_PER_BYTE

    def instance(self) -> Instance:
        problem, at, spare = self.base.problem, self.base.model_rows, self.capacity - len(self.upper)
        lp, by_row = problem.lp, problem.lp.matrix.tocsr()
        blocks = by_row[:at], self.rows, sparse.csr_array((spare, lp.num_cols)), by_row[at:]
        grown = replace(
            lp,
            matrix=canonical(sparse.vstack(blocks, format="csr").tocsc()),
            row_lower=np.insert(lp.row_lower, at, np.full(self.capacity, -np.inf)),
            row_upper=np.insert(lp.row_upper, at, np.concatenate((self.upper, np.full(spare, np.inf)))),
        )
        return replace(self.base, problem=replace(problem, lp=grown), model_rows=at + self.capacity)

    def widened(self, basis: bytes, old_capacity: int) -> bytes:
        """A packed basis from when the block was smaller. The code of a basic variable is zero."""
        if not basis:
            return basis
        added = self.capacity - old_capacity
        kept_bits = 2 * (self.base.problem.lp.num_cols + self.base.model_rows + old_capacity)
        later, earlier = divmod(int.from_bytes(basis, "little"), 1 << kept_bits)
        return (later << (kept_bits + 2 * added) | earlier).to_bytes(len(basis) + added // ROWS_PER_BYTE, "little")

    def shuts_out(self, x: FloatArray) -> bool:
        """Whether `x` breaks an added row by more than any worker that has the row would allow."""
        allowed = ALLOWED + 2 * tolerances.SUM_ROUNDING * (abs(self.rows) @ np.abs(x))
        return bool((self.rows @ x - self.upper > allowed).any())
