"""Lattice reformulation (Aardal, Hurkens and Lenstra; Krishnamoorthy and Pataki).

Write the integer columns as x = origin + U z, where U is a basis of the whole vectors that is reduced in the metric of
the relaxation's shape. Then z is whole exactly if x is. The last z are the directions in which the relaxation is thin,
such as its equations, and are branched on first. The first ones are those in which it is long, such as its rays, along
which a search on x would drift.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from bnb.core.problem import Problem
from bnb.core.rows import Origin, Rows, with_rows
from bnb.model import canonical
from bnb.plugins.lattice.reduction import Reduction
from bnb.plugins.lattice.shape import Shape, shape_of
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.program import LinearProgram

MOST_INTEGERS, MOST_FORMS = 120, 400  # rows and columns together
LEAST_GAIN = math.log(10)
REDUCTION_WORK = 200_000_000
RAY = 1e-3  # a whole vector this short, as a share of the radius, is taken for a ray


@dataclass(frozen=True, eq=False)
class Reformulation:
    """`problem` is None if nothing came of it."""

    work: int
    problem: Problem | None = None
    origin: FloatArray | None = None
    basis: FloatArray | None = None

    def restore(self, z: FloatArray) -> FloatArray:
        assert self.origin is not None and self.basis is not None
        return self.origin + (self.basis * z).sum(axis=1)


def suits(problem: Problem, rows: int) -> bool:
    """Whether the problem, with so many of its rows, is small enough for dense matrices and has no ordered sets."""
    is_small = 1 < problem.integer.sum() <= MOST_INTEGERS and rows + problem.lp.num_cols <= MOST_FORMS
    return bool(is_small and not len(problem.sos.kinds))


def reformulate(problem: Problem, cutoff: float, clock: Clock) -> Reformulation:
    """The same problem in new columns, if those promise a much smaller tree for the solutions below the cutoff."""
    lp, integer = problem.lp, problem.integer
    if (shape := shape_of(_below(lp, cutoff), clock)) is None:
        return Reformulation(0)
    reduction = Reduction(shape.metric[:, np.argsort(integer, kind="stable")], int((~integer).sum()))
    reduction.sort(REDUCTION_WORK // 10)
    before = _log_nodes(reduction.distances(), shape)
    reduction.reduce(REDUCTION_WORK)
    work, gain = shape.work + reduction.work, before - _log_nodes(reduction.distances(), shape)
    if reduction.overflowed or not gain >= LEAST_GAIN:
        return Reformulation(work)
    whole, (vectors, inverse) = np.flatnonzero(integer), reduction.matrices()
    basis, origin = np.eye(lp.num_cols), np.zeros(lp.num_cols)
    basis[np.ix_(whole, whole)] = vectors
    steps = np.rint((inverse * shape.centre[whole]).sum(axis=1))
    if (np.abs(vectors) * np.abs(steps)).sum(axis=1).max() > tolerances.LATTICE_LARGEST_ENTRY:
        return Reformulation(work)
    origin[whole] = (vectors * steps).sum(axis=1)
    return Reformulation(work, _in_new_columns(problem, origin, basis, inverse), origin, basis)


def _below(lp: LinearProgram, cutoff: float) -> LinearProgram:
    if cutoff == math.inf or not lp.cost.any():
        return lp
    return with_rows(lp, Rows.of(sparse.csr_array(lp.cost[None, :]), np.array([cutoff - lp.offset]), Origin.CUT))


def _log_nodes(distances: FloatArray, shape: Shape) -> float:
    """Of an enumeration of the ellipsoid, last vector first: each level multiplies the nodes by the mean chord there,
    over the distance between its layers. Rays at the end cost nothing, since any whole step along them will do."""
    distances = np.maximum(distances, np.finfo(float).tiny)
    total = widest = 0.0
    level = 0
    for distance in reversed(distances[np.argmax(distances > RAY * shape.radius) :].tolist()):
        if distance < 2 * shape.radius or level:
            level += 1
            chord = 0.5 * math.log(math.pi) + math.lgamma(level / 2 + 0.5) - math.lgamma(level / 2 + 1)
            total = max(total + chord + math.log(shape.radius / distance), 0.0)
            widest = max(widest, total)
    return widest


def _in_new_columns(problem: Problem, origin: FloatArray, basis: FloatArray, inverse: FloatArray) -> Problem | None:
    """The bounds of the integer columns become rows. None if the change would cost the numbers their precision."""
    lp, whole = problem.lp, np.flatnonzero(problem.integer)
    forms = sparse.vstack((lp.matrix, sparse.eye_array(lp.num_cols, format="csr")[whole], lp.cost[None, :]), "csr")
    new_forms, shift = forms @ basis, forms @ origin
    sums = abs(forms) @ np.column_stack((np.abs(basis), np.abs(origin)))
    is_exact = (abs(forms - forms.rint()).sum(axis=1) == 0) & (sums.max(axis=1) < tolerances.LATTICE_LARGEST_ENTRY)
    if sums[~is_exact].max(initial=0.0) > tolerances.LATTICE_LARGEST_INEXACT:
        return None
    new_forms[np.abs(new_forms) <= tolerances.SUM_ROUNDING * sums[:, :-1]] = 0.0
    low, high = lp.col_lower[whole] - origin[whole], lp.col_upper[whole] - origin[whole]
    rises, falls = sparse.csr_array(np.maximum(inverse, 0)), sparse.csr_array(np.minimum(inverse, 0))
    lower, upper = lp.col_lower.copy(), lp.col_upper.copy()
    lower[whole], upper[whole] = rises @ low + falls @ high, rises @ high + falls @ low
    lower[whole[lower[whole] < -tolerances.LATTICE_WIDEST]] = -np.inf
    upper[whole[upper[whole] > tolerances.LATTICE_WIDEST]] = np.inf
    changed = replace(
        lp,
        cost=new_forms[-1].copy(),
        matrix=canonical(sparse.csc_array(new_forms[:-1])),
        row_lower=np.concatenate((lp.row_lower - shift[: lp.num_rows], low)),
        row_upper=np.concatenate((lp.row_upper - shift[: lp.num_rows], high)),
        col_lower=lower,
        col_upper=upper,
        offset=lp.offset + shift[-1],
    )
    return Problem(changed, problem.integer, priority=np.arange(lp.num_cols, dtype=np.int32))
