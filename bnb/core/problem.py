"""The MILP that the solver works on: a minimisation with no names, and what presolve has learnt of it.

A *literal* is `2 * column + value`: the statement that a binary column takes that value.
A *bound key* is `2 * column` for a column's lower bound and `2 * column + 1` for its upper bound.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lpcore.arrays import BoolArray, ByteArray, FloatArray, IntArray
from lpcore.program import LinearProgram


def _no_ints() -> IntArray:
    return np.zeros(0, dtype=np.int32)


def _no_groups() -> IntArray:
    return np.zeros(1, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class Cliques:
    """Clique k is `literals[start[k]:start[k + 1]]`, of which at most one is true."""

    start: IntArray = field(default_factory=_no_groups)
    literals: IntArray = field(default_factory=_no_ints)


@dataclass(frozen=True, eq=False)
class Implications:
    """Where `literals[k]` is true, the bound `keys[k]` of a non-binary column is `values[k]` or tighter."""

    literals: IntArray = field(default_factory=_no_ints)
    keys: IntArray = field(default_factory=_no_ints)
    values: FloatArray = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True, eq=False)
class OrderedSets:
    """Set k is `columns[start[k]:start[k + 1]]`; its nonzeros lie within `kinds[k]` neighbouring places."""

    start: IntArray = field(default_factory=_no_groups)
    columns: IntArray = field(default_factory=_no_ints)
    kinds: ByteArray = field(default_factory=lambda: np.zeros(0, dtype=np.int8))


@dataclass(frozen=True, eq=False)
class Problem:
    """A linear program with integer columns and special ordered sets.

    `integer` also marks the columns that presolve has shown may be taken as whole. If `objective_step` is
    positive, `lp.cost . x` is a multiple of it at every solution whose continuous columns are at their best.
    Columns of a higher `priority` are branched on first.
    """

    lp: LinearProgram
    integer: BoolArray
    sos: OrderedSets = field(default_factory=OrderedSets)
    cliques: Cliques = field(default_factory=Cliques)
    implications: Implications = field(default_factory=Implications)
    objective_step: float = 0.0
    priority: IntArray | None = None

    def priority_of(self, columns: IntArray) -> IntArray | None:
        return None if self.priority is None else self.priority[columns]


@dataclass(frozen=True, eq=False)
class Symmetries:
    """Each line of `images` is a symmetry: where it takes these integer `columns`. It leaves the other ones alone."""

    columns: IntArray
    images: IntArray


class Thorough(NamedTuple):
    """The `work` that cuts may take, and the `bound` below which they are of no use."""

    work: float
    bound: float


@dataclass(frozen=True, eq=False)
class Instance:
    """What each worker gets once: the presolved problem of an `epoch`, whose rows from `model_rows` on are cuts.

    Bases are stored against `reference`. `known` is the optimum that the debugging aid follows. A root to which
    the search has returned from a large tree is `thorough`. The tree breaks the `symmetries`.
    """

    problem: Problem
    model_rows: int
    epoch: int = 0
    has_lazy_rows: bool = False
    reference: bytes = b""
    known: FloatArray | None = None
    thorough: Thorough | None = None
    symmetries: Symmetries | None = None

    def without_cuts(self) -> Problem:
        lp, rows = self.problem.lp, self.model_rows
        if rows == lp.num_rows:
            return self.problem
        lp = replace(lp, matrix=lp.matrix[:rows], row_lower=lp.row_lower[:rows], row_upper=lp.row_upper[:rows])
        return replace(self.problem, lp=lp)
