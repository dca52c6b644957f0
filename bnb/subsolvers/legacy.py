"""What one epoch of a search leaves to the next, and how it is carried through presolve."""

import math
from dataclasses import dataclass

import numpy as np

from bnb.core.node import BOUND_CHANGE
from bnb.core.rows import Origin, Rows
from bnb.plugins.presolve.presolved import Presolved
from bnb.stores.delta import Observations
from lpcore.arrays import ByteArray, IntArray
from lpcore.program import Point

MOST_OBSERVATIONS = 8.0  # that a pseudocost counts as, so that the new epoch can still change it


@dataclass(frozen=True, eq=False)
class Legacy:
    """`optimum` is that of the LP with the `cuts`. `first_bound` is the LP's before any cut.

    A root that was stopped leaves the `basis` that this LP had.
    """

    cuts: Rows | None = None
    optimum: Point | None = None
    first_bound: float = -math.inf
    pseudocosts: Observations | None = None
    conflicts: tuple[bytes, ...] = ()
    basis: ByteArray | None = None

    def carried(self, presolved: Presolved) -> "Legacy":
        """In the columns and rows after this presolve."""
        if presolved.rows is None:
            return self
        (stage,), cuts, optimum = presolved.postsolve.stages, self.cuts, self.optimum
        numbers, kept_cuts = stage.new_numbers(), np.zeros(0, bool)
        if cuts is not None:
            matrix, upper, kept_cuts = presolved.postsolve.carry_rows(cuts.matrix, cuts.upper)
            kept_cuts[kept_cuts] = has_entries = np.diff(matrix.indptr) > 0
            cuts = Rows.of(matrix, upper, Origin.CUT)[has_entries]
        if optimum is not None:
            duals = np.concatenate((optimum.y[presolved.rows], optimum.y[len(optimum.y) - len(kept_cuts) :][kept_cuts]))
            optimum = Point(presolved.postsolve.reduce(optimum.x), duals, 0.0)
        renamed = (_renamed(conflict, numbers) for conflict in self.conflicts)
        pseudocosts = None if self.pseudocosts is None else _moved(self.pseudocosts, numbers, len(stage.columns))
        return Legacy(cuts, optimum, self.first_bound, pseudocosts, tuple(filter(None, renamed)))


def _renamed(conflict: bytes, numbers: IntArray) -> bytes:
    """Empty if one of its columns has gone."""
    changes = np.frombuffer(conflict, BOUND_CHANGE).copy()
    columns = numbers[changes["key"] // 2]
    changes["key"] = 2 * columns + changes["key"] % 2
    return changes.tobytes() if (columns >= 0).all() else b""


def _moved(observations: Observations, numbers: IntArray, columns: int) -> Observations:
    up, old = np.divmod(observations["place"], len(numbers))
    moved = observations[kept := numbers[old] >= 0]
    moved["place"] = (up * columns + numbers[old])[kept]
    share = np.minimum(MOST_OBSERVATIONS / moved["count"], 1.0)
    moved["gain"], moved["count"] = share * moved["gain"], share * moved["count"]
    return moved
