"""Bound propagation over the model's rows, in floating point with a margin that lets each result be proven.

Every side is written `c . x >= b`. With s the excess of the largest activity over b, no column can move further than
`s / |c_j|` from the bound that gives that activity.
"""

import numpy as np
from scipy import sparse

from bnb.subsolvers.proof.book import Book, Promise
from bnb.subsolvers.proof.system import Bounds, System
from lpcore import tolerances

LARGEST_BOUND = 1e12
WORTHWHILE = 0.1  # the share by which a continuous column's bound must move


class Propagator:
    def __init__(self, system: System, continuous: bool) -> None:
        """Integer columns are tightened, and with `continuous` the others too."""
        self.system = system
        lower, upper = system.lower[: system.model_rows], system.upper[: system.model_rows]
        below, above = np.flatnonzero(lower > -np.inf), np.flatnonzero(upper < np.inf)
        self.rows = np.concatenate((below, above))
        self.signs = np.concatenate((np.ones(len(below), dtype=int), -np.ones(len(above), dtype=int)))
        self.sides = np.concatenate((lower[below], -upper[above]))
        matrix = system.matrix[self.rows]
        self.line = np.repeat(np.arange(len(self.rows)), np.diff(matrix.indptr))
        self.entry = matrix.data * self.signs[self.line]
        self.used = 2 * matrix.indices.astype(np.int64) + (self.entry > 0)
        self.by_key = sparse.csr_array((self.entry, self.used, matrix.indptr), (len(self.rows), 2 * system.num_cols))
        self.sizes = abs(self.by_key.copy())
        width = (system.bounds.value[1::2] - system.bounds.value[::2])[matrix.indices]
        self.reach = np.where(continuous | system.integer[matrix.indices], np.abs(self.entry) * width, -np.inf)

    def run(self, bounds: Bounds, book: Book, rounds: int) -> tuple[Bounds, tuple[int, int] | None]:
        """The tightened bounds, and a row with its side if that cannot be met. It ends early if bounds cross."""
        for _ in range(rounds):
            if (bounds.value[::2] > bounds.value[1::2]).any():
                break
            infinite = np.isinf(bounds.value)
            value = np.where(infinite, 0.0, bounds.value)
            margin = tolerances.PROOF_PROPAGATION * (1 + self.sizes @ np.abs(value) + np.abs(self.sides))
            excess = self.by_key @ value - self.sides + margin
            missing = np.bincount(self.line[infinite[self.used]], minlength=len(excess))
            if len(broken := np.flatnonzero((excess < 0) & (missing == 0))):
                return bounds, (int(self.rows[broken[0]]), int(self.signs[broken[0]]))
            entries = np.flatnonzero(self.reach > np.where(missing > 1, np.inf, excess)[self.line])
            entries = entries[missing[self.line[entries]] == infinite[self.used[entries]]]
            keys, outward = self.used[entries] ^ 1, -np.sign(self.entry[entries])
            limit = outward * (value[self.used[entries]] - excess[self.line[entries]] / self.entry[entries])
            whole = self.system.integer[keys // 2]
            limit = np.where(whole, np.floor(limit), np.ceil(limit))
            gain = outward * bounds.value[keys] - limit
            better = np.flatnonzero((gain > np.where(whole, 0, WORTHWHILE * abs(limit))) & (abs(limit) < LARGEST_BOUND))
            if not len(better):
                break
            better = better[np.argsort(limit[better], kind="stable")]
            better = better[np.unique(keys[better], return_index=True)[1]]
            before, bounds = bounds, bounds.copy()
            bounds.value[keys[better]] = new = outward[better] * limit[better] + 0.0
            lines = self.line[entries[better]]
            found = keys[better].tolist(), new.tolist(), self.rows[lines].tolist(), self.signs[lines].tolist()
            for key, bound, row, side in zip(*found, strict=True):
                bounds.ref[key] = book.promise(Promise(key, int(bound), row, side, before))
        return bounds, None
