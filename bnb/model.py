"""A model as its author wrote it."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from lpcore.arrays import BoolArray, FloatArray, IntArray

INFINITE = 1e20
"""In a file, a bound or side of this size or more means that there is none."""


@dataclass(frozen=True, eq=False)
class SosSet:
    """In order of weight, at most one column (kind 1) or two neighbouring columns (kind 2) are nonzero."""

    name: str
    kind: int
    columns: IntArray
    weights: FloatArray


@dataclass(frozen=True)
class Indicator:
    """Row `row` must hold only where the binary column `column` equals `value`."""

    row: int
    column: int
    value: int


@dataclass(eq=False, kw_only=True)
class Model:
    """Optimise `cost . x + offset` subject to `row_lower <= matrix @ x <= row_upper` and the columns' bounds.

    A column marked in `semicontinuous` is zero or within its bounds. `warnings` are the reader's remarks on the file.
    """

    name: str = ""
    maximize: bool = False
    cost: FloatArray = field(default_factory=lambda: np.zeros(0))
    offset: float = 0.0
    matrix: sparse.csc_array = field(default_factory=lambda: sparse.csc_array((0, 0)))
    row_lower: FloatArray = field(default_factory=lambda: np.zeros(0))
    row_upper: FloatArray = field(default_factory=lambda: np.zeros(0))
    col_lower: FloatArray = field(default_factory=lambda: np.zeros(0))
    col_upper: FloatArray = field(default_factory=lambda: np.zeros(0))
    integer: BoolArray = field(default_factory=lambda: np.zeros(0, dtype=bool))
    semicontinuous: BoolArray = field(default_factory=lambda: np.zeros(0, dtype=bool))
    sos: list[SosSet] = field(default_factory=list)
    indicators: list[Indicator] = field(default_factory=list)
    col_names: list[str] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)
    objective_name: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def num_rows(self) -> int:
        return len(self.row_lower)

    @property
    def num_cols(self) -> int:
        return len(self.cost)
