"""What a model may demand beyond its rows and bounds."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from lpcore.arrays import FloatArray, IntArray

Kind: TypeAlias = Literal["max", "min", "abs", "and", "or", "piecewise"]
LOGICAL = ("and", "or")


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


@dataclass(frozen=True, eq=False)
class General:
    """The column `result` equals a function of the columns `operands`. A max or a min may have a `constant` too.

    A piecewise function joins the points (`xs`, `ys`), and its first and last pieces go on for ever. Where points
    share their x it jumps, and takes the value of any of them; a jump at an end ends the function.
    """

    name: str
    kind: Kind
    result: int
    operands: IntArray
    constant: float | None = None
    xs: FloatArray = field(default_factory=lambda: np.zeros(0))
    ys: FloatArray = field(default_factory=lambda: np.zeros(0))

    @property
    def columns(self) -> list[int]:
        return [self.result, *self.operands.tolist()]

    def fault(self) -> str | None:
        """What is wrong with it, whatever the model."""
        if self.kind not in ("max", "min", "abs", "piecewise", *LOGICAL):
            return f"has the unknown kind {self.kind!r}"
        if self.constant is not None and not (self.kind in ("max", "min") and np.isfinite(self.constant)):
            return "may hold a number only if it is a max or a min, and then a finite one"
        if self.kind in ("abs", "piecewise") and len(self.operands) != 1:
            return "needs exactly one argument"
        if not len(self.operands) and self.constant is None:
            return "needs at least one term"
        if self.kind != "piecewise":
            return None
        if not (self.xs.ndim == 1 and self.xs.shape == self.ys.shape and len(self.xs) >= 2):
            return "needs at least two points, each with an x and a y"
        if not (np.isfinite(self.xs).all() and np.isfinite(self.ys).all() and (np.diff(self.xs) >= 0).all()):
            return "needs finite points in rising order of x"
        return None

    def pieces(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray]:
        """For each piece of a piecewise function: its least and greatest x, its slope, and a point's x and y.

        Each point is a piece too, which covers those in the middle of a jump.
        """
        xs, ys = self.xs, self.ys
        wide = np.flatnonzero(np.diff(xs) > 0)
        least = np.where(wide == 0, -np.inf, xs[wide])
        most = np.where(wide == len(xs) - 2, np.inf, xs[wide + 1])
        slopes = np.append(np.diff(ys)[wide] / np.diff(xs)[wide], np.zeros(len(xs)))
        return np.append(least, xs), np.append(most, xs), slopes, np.append(xs[wide], xs), np.append(ys[wide], ys)
