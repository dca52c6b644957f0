"""The Newton step that the interior methods share.

For  min c x  with  A x = b, x >= 0  and its dual  A'y + s = c, s >= 0,  the central path has  x_j s_j = mu  for all j.
Linearising those equations gives

    A dx = primal residual,      A'dy + ds = dual residual,      S dx + X ds = change.

Scaled by D = sqrt(X / S) this is a projection onto the null space of A D. It is done by a QR factorisation, which
stays accurate near a degenerate vertex where the normal equations do not.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lpcore.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Program:
    """`matrix` has full row rank."""

    matrix: FloatArray
    rhs: FloatArray
    cost: FloatArray


@dataclass(frozen=True, eq=False)
class Point:
    """An iterate, with what its method has to say about it; or a direction."""

    x: FloatArray
    y: FloatArray
    s: FloatArray
    facts: Mapping[str, Any] = field(default_factory=dict)

    @property
    def mu(self) -> float:
        return float(self.x @ self.s) / len(self.x)

    @property
    def distance(self) -> float:
        """From the central path, in the 2-norm and relative to mu."""
        return float(np.linalg.norm(self.x * self.s / self.mu - 1))

    @property
    def least_product(self) -> float:
        """Relative to mu."""
        return float((self.x * self.s).min()) / self.mu

    def moved(self, direction: "Point", length: float) -> "Point":
        return Point(self.x + length * direction.x, self.y + length * direction.y, self.s + length * direction.s)

    def noting(self, **facts: Any) -> "Point":
        return Point(self.x, self.y, self.s, facts)

    def room(self, direction: "Point") -> float:
        """The step at which x or s reaches the boundary."""
        return min(room(self.x, direction.x), room(self.s, direction.s))


def room(values: FloatArray, rates: FloatArray) -> float:
    return float((values[rates < 0] / -rates[rates < 0]).min(initial=np.inf))


def residuals(lp: Program, point: Point) -> tuple[FloatArray, FloatArray]:
    return lp.rhs - lp.matrix @ point.x, lp.cost - point.y @ lp.matrix - point.s


def project(matrix: FloatArray, vector: FloatArray, rhs: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
    """The u nearest to `vector` with `matrix @ u = rhs` (by default 0), and y with `u = vector + y @ matrix`."""
    q, r = np.linalg.qr(matrix.T)
    shift = -(vector @ q) if rhs is None else np.linalg.solve(r.T, rhs) - vector @ q
    return vector + q @ shift, np.linalg.solve(r, shift)


def newton_direction(lp: Program, point: Point, target: float, removed: float = 0.0) -> Point:
    """Towards products x_j s_j = `target`, while removing the share `removed` of both residuals."""
    x, s = point.x, point.s
    primal, dual = residuals(lp, point)
    scale, change = np.sqrt(x / s), target - x * s
    u, dy = project(lp.matrix * scale, change / np.sqrt(x * s) - scale * removed * dual, removed * primal)
    dx = scale * u
    return Point(dx, dy, (change - s * dx) / x)
