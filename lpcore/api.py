"""`solve_lp`: a linear program in NumPy or SciPy arrays, and its checked answer."""

from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from lpcore.arrays import ByteArray, FloatArray
from lpcore.clock import Clock
from lpcore.inputs import checked_basis, checked_program
from lpcore.ipm.solver import Trace
from lpcore.program import LinearProgram, LpSolution, LpStatus
from lpcore.sensitivity import Sensitivity, analyse
from lpcore.solve import Method, solve_program


@dataclass(frozen=True, eq=False)
class LpResult:
    """An answer in the program's own sense; what its status does not come with is None.

    Optimal: `objective`, `x`, `row_duals`, `reduced_costs` (`cost - A'y`) and `basis`.
    Infeasible: `farkas`, unless a column's or row's own sides cross. Unbounded: a feasible `x` and an improving `ray`.
    """

    status: LpStatus
    objective: float | None
    x: FloatArray | None
    row_duals: FloatArray | None
    reduced_costs: FloatArray | None
    basis: ByteArray | None
    farkas: FloatArray | None
    ray: FloatArray | None
    iterations: int
    _minimised: tuple[LinearProgram, LpSolution] = field(repr=False)
    _maximize: bool = field(repr=False)
    bound: float | None = None

    def sensitivity(self) -> Sensitivity:
        """Slacks, and the ranges of costs and sides, of an optimal answer."""
        report = analyse(*self._minimised)
        return report.negated() if self._maximize else report


def solve_lp(
    cost: ArrayLike,
    matrix: Any = None,
    *,
    row_lower: ArrayLike = -np.inf,
    row_upper: ArrayLike = np.inf,
    col_lower: ArrayLike = 0.0,
    col_upper: ArrayLike = np.inf,
    offset: float = 0.0,
    maximize: bool = False,
    method: Method = "auto",
    presolve: bool = True,
    basis: ArrayLike | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    seed: int = 0,
    trace: Trace | None = None,
    crossover: bool = True,
) -> LpResult:
    """Optimise `cost . x + offset` for `row_lower <= matrix @ x <= row_upper` and `col_lower <= x <= col_upper`.

    `matrix` is dense or sparse, and a side may be one number for all. `basis`, from an earlier result, starts the
    simplex method. `trace` is called with each iteration of the interior-point method. Bad input raises ValueError.
    """
    _check_options(method, time_limit, threads, seed)
    given = checked_program(cost, matrix, row_lower, row_upper, col_lower, col_upper, offset)
    lp = replace(given, cost=-given.cost, offset=-given.offset) if maximize else given
    start = None if basis is None else checked_basis(basis, lp)
    clock = Clock(time_limit)
    solution = solve_program(
        lp,
        method=method,
        clock=clock,
        presolve=presolve,
        basis=start,
        threads=int(threads),
        seed=int(seed),
        trace=trace,
        crossover=bool(crossover),
    )
    if clock.error is not None:
        raise clock.error
    sign = -1.0 if maximize else 1.0
    duals = None if solution.row_duals is None else sign * solution.row_duals + 0.0
    least = solution.objective if solution.status == LpStatus.OPTIMAL else solution.bound
    return LpResult(
        status=solution.status,
        objective=None if solution.objective is None else sign * solution.objective + 0.0,
        x=solution.x,
        row_duals=duals,
        reduced_costs=None if duals is None else given.cost - given.matrix.T @ duals,
        basis=solution.basis,
        farkas=solution.farkas,
        ray=solution.ray,
        iterations=solution.iterations,
        _minimised=(lp, solution),
        _maximize=maximize,
        bound=sign * least + 0.0 if least is not None and least > -np.inf else None,
    )


def _check_options(method: object, time_limit: object, threads: object, seed: object) -> None:
    if method not in get_args(Method):
        raise ValueError(f"method must be one of {', '.join(get_args(Method))}, not {method!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise ValueError(f"time_limit must be None or a number of seconds from 0 up, not {time_limit!r}")
    for name, value, least in (("threads", threads, 1), ("seed", seed, 0)):
        if not (isinstance(value, Integral) and least <= int(value) < 2**31):
            raise ValueError(f"{name} must be a whole number from {least} to {2**31 - 1}, not {value!r}")
