"""A basis in a model's own columns and rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bnb.errors import InputError
from lpcore.arrays import ByteArray
from lpcore.program import BasisStatus


@dataclass(frozen=True, eq=False)
class Basis:
    """A `BasisStatus`, or its name, for each column and for each row's activity. The arrays are read-only.

    A basis that is singular, or has too many or too few basic entries, is repaired when a solve starts from it.
    """

    columns: ByteArray
    rows: ByteArray

    def __post_init__(self) -> None:
        for part in ("columns", "rows"):
            object.__setattr__(self, part, _statuses(getattr(self, part)))

    def fitted(self, lp: Any) -> ByteArray:
        """For a program that may have more or fewer rows and columns: the columns' statuses, then the rows'.

        New rows are basic. New columns, and whatever has lost the bound that it was at, go to a bound.
        """
        basis = np.full(lp.num_cols + lp.num_rows, BasisStatus.BASIC, np.int8)
        basis[: lp.num_cols] = BasisStatus.AT_LOWER
        columns, rows = self.columns[: lp.num_cols], self.rows[: lp.num_rows]
        basis[: len(columns)], basis[lp.num_cols : lp.num_cols + len(rows)] = columns, rows
        has_lower = np.isfinite(np.concatenate((lp.col_lower, lp.row_lower)))
        has_upper = np.isfinite(np.concatenate((lp.col_upper, lp.row_upper)))
        cases = [basis == BasisStatus.BASIC, has_upper & ((basis == BasisStatus.AT_UPPER) | ~has_lower), has_lower]
        places = [BasisStatus.BASIC, BasisStatus.AT_UPPER, BasisStatus.AT_LOWER]
        return np.select(cases, places, BasisStatus.AT_ZERO).astype(np.int8)

    def check_fits(self, model: Any) -> None:
        if (len(self.columns), len(self.rows)) != (model.num_cols, model.num_rows):
            raise InputError(
                f"the basis has {len(self.columns)} columns and {len(self.rows)} rows, "
                f"and the model {model.num_cols} and {model.num_rows}"
            )

    @staticmethod
    def of(statuses: ByteArray, columns: int) -> "Basis":
        return Basis(statuses[:columns], statuses[columns:])

    @staticmethod
    def trusted(columns: ByteArray, rows: ByteArray) -> "Basis":
        """From a solver's own read-only arrays, which need no check."""
        basis = object.__new__(Basis)
        vars(basis).update(columns=columns, rows=rows)
        return basis


def _statuses(given: Any) -> ByteArray:
    codes = np.asarray(given)
    if codes.dtype.kind in "OU" and codes.ndim == 1:
        codes = np.array([BasisStatus.__members__.get(str(name).upper(), -1) for name in codes.tolist()])
    is_whole = codes.dtype.kind in "iu" or not codes.size
    if not is_whole or codes.ndim != 1 or (codes.size and not 0 <= codes.min() <= codes.max() <= max(BasisStatus)):
        raise InputError("a basis lists a status for each column and row: basic, at_lower, at_upper or at_zero")
    codes = codes.astype(np.int8)
    codes.flags.writeable = False
    return codes
