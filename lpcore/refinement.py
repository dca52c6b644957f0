"""Iterative refinement of an optimum, which may also change its basis.

Given x and y, the residuals are summed in twice the precision. The program is then written around that pair: its
variables are the changes of x and of the rows' activities, their bounds what is left to the old ones, and their costs
the reduced costs and the duals. That program has the same optimal bases, whatever factor magnifies its bounds or its
costs. Magnified, what was below the simplex method's tolerances stands above them, and the solution, scaled back, is a
correction with that many more digits. (Gleixner, Steffy and Wolter describe the method.)
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lpcore import tolerances
from lpcore.arrays import ByteArray, FloatArray
from lpcore.clock import Clock
from lpcore.methods import finish
from lpcore.program import BasisStatus, LinearProgram, LpSolution, LpStatus
from lpcore.residuals import activities, decimal_tails, reduced_costs
from lpcore.simplex.solver import Simplex

MOST_ROUNDS = 4


def refinements(lp: LinearProgram, start: LpSolution, clock: Clock, iteration_limit: int) -> Iterator[LpSolution]:
    """Ever better answers from a nearly optimal one, each with its round's iterations. The last may be no optimum."""
    x, y, basis = start.x, start.row_duals, start.basis
    assert x is not None and y is not None and basis is not None
    cols, zeros = lp.num_cols, np.zeros(lp.num_rows)
    matrix = sparse.hstack((lp.matrix, -sparse.eye_array(lp.num_rows, format="csc")), format="csc")
    lower, upper = np.concatenate((lp.col_lower, lp.row_lower)), np.concatenate((lp.col_upper, lp.row_upper))
    for _ in range(MOST_ROUNDS):
        rows, columns = activities(lp, x, as_decimals=True), reduced_costs(lp, lp.cost, y, as_decimals=True)
        value, error = np.concatenate((x, rows.value)), np.concatenate((np.zeros(cols), rows.error))
        below, above = ((side - value) + (decimal_tails(side) - error) for side in (lower, upper))
        rates = np.concatenate((columns.value + columns.error, y))
        wrong = np.where(lower == upper, 0.0, _wrong_part(rates, basis))
        dual_zoom = _zoom(max(wrong.max(), np.abs(rates[basis == BasisStatus.BASIC]).max(initial=0.0)))
        # A reduced cost of the wrong sign may send the point far, and then only the next round can refine it.
        primal_zoom = 1.0 if dual_zoom * wrong.max() > tolerances.DUAL else _zoom(max(below.max(), -above.min()))
        costs = np.clip(dual_zoom * rates, -tolerances.REFINED_COST, tolerances.REFINED_COST)
        around = LinearProgram(costs, matrix, zeros, zeros, primal_zoom * below, primal_zoom * above)

        simplex = Simplex(around, clock)
        simplex.iteration_limit = iteration_limit
        simplex.set_basis(np.concatenate((basis, np.full(lp.num_rows, BasisStatus.AT_LOWER, np.int8))))
        finish(simplex, around)
        change = simplex.solution()
        basis = _without_equations(simplex.basis() if change.basis is None else change.basis, lp)
        if change.x is not None:
            x = x + change.x[:cols] / primal_zoom
            x = np.where(basis[:cols] == BasisStatus.AT_LOWER, lp.col_lower, x)
            x = np.where(basis[:cols] == BasisStatus.AT_UPPER, lp.col_upper, x)
        if change.status != LpStatus.OPTIMAL or change.row_duals is None:
            ray = None if change.ray is None else change.ray[:cols]
            yield LpSolution(change.status, None, x, None, basis, change.farkas, ray, change.iterations)
            return
        y = np.where(basis[cols:] == BasisStatus.BASIC, 0.0, y + change.row_duals / dual_zoom)
        yield LpSolution(LpStatus.OPTIMAL, None, x, y, basis, iterations=change.iterations)


def _wrong_part(rates: FloatArray, basis: ByteArray) -> FloatArray:
    """By how much each nonbasic variable's reduced cost invites it to move."""
    rising = np.where((basis == BasisStatus.AT_LOWER) | (basis == BasisStatus.AT_ZERO), -rates, 0.0)
    falling = np.where((basis == BasisStatus.AT_UPPER) | (basis == BasisStatus.AT_ZERO), rates, 0.0)
    return np.maximum(rising, falling)


def _zoom(error: float) -> float:
    """The power of two that brings an error to about 1."""
    return float(2.0 ** np.floor(-np.log2(np.clip(error, 1.0 / tolerances.LARGEST_ZOOM, 1.0))))


def _without_equations(basis: ByteArray, lp: LinearProgram) -> ByteArray:
    """A row is basic if its activity is, or the equation that defines it."""
    own = basis[: lp.num_cols + lp.num_rows].copy()
    own[lp.num_cols :][basis[len(own) :] == BasisStatus.BASIC] = BasisStatus.BASIC
    return own
