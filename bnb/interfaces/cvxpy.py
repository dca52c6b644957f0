"""A solver for CVXPY: `problem.solve(solver=BnbSolver())`."""

from typing import Any

import numpy as np
from cvxpy import settings as keys
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from scipy import sparse

from bnb.core.result import Result
from bnb.errors import SolveError
from bnb.interfaces.common import LIMITS, Layout, distinct, has_duals, limits, run
from bnb.model import Model
from lpcore.arrays import FloatArray

__all__ = ["BnbSolver", "to_model"]

_VALUES = "init_value"
_STATUSES = {
    "optimal": keys.OPTIMAL,
    "infeasible": keys.INFEASIBLE,
    "cutoff": keys.INFEASIBLE,
    "unbounded": keys.UNBOUNDED,
}


class BnbSolver(ConicSolver):  # type: ignore[misc]
    """Keywords, here or in `problem.solve`, go to `bnb.solve`. `solver_stats.extra_stats` is the `bnb.Result`."""

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        self.settings = settings

    def name(self) -> str:
        return "BNB"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "@misc{bnb, title = {bnb: a distributed branch-and-bound solver for mixed-integer linear programs}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], Any]:
        data, inverse = super().apply(problem)
        data[keys.BOOL_IDX] = [int(place[0]) for place in problem.x.boolean_idx]
        data[keys.INT_IDX] = [int(place[0]) for place in problem.x.integer_idx]
        data[_VALUES] = np.asarray(utilities.stack_vals(problem.variables, np.nan), dtype=np.float64)
        return data, inverse

    def solve_via_data(
        self, data: dict[str, Any], warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[Model, Result]:
        model = _model(data, data[self.DIMS].zero)
        if solver_cache is not None:
            if warm_start and (kept := solver_cache.get(self.name())) is not None:
                _layout(model).carry(_layout(kept), kept, model)
            solver_cache[self.name()] = model
        if warm_start and not np.isnan(data[_VALUES]).all():
            model._point = data[_VALUES]
        own = {key: value for key, value in solver_opts.items() if key != "use_quad_obj"}
        try:
            return model, run(model, self.settings | own, print if verbose else None)
        except SolveError as error:
            raise SolverError(f"bnb: {error}") from error

    def invert(self, solved: tuple[Model, Result], inverse_data: Any) -> Any:
        model, result = solved
        facts = {keys.SOLVE_TIME: result.seconds, keys.NUM_ITERS: result.iterations, keys.EXTRA_STATS: result}

        def by_constraint(multipliers: FloatArray) -> Any:
            """CVXPY's multipliers of `A x <= b` are nonnegative."""
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            return utilities.get_dual_values(0.0 - multipliers, utilities.extract_dual_value, constraints)

        stopped = result.status in LIMITS and result.objective is not None
        status = keys.USER_LIMIT if stopped else _STATUSES.get(result.status, keys.SOLVER_ERROR)
        if status in keys.SOLUTION_PRESENT:
            duals = by_constraint(result.dual(model.constraints)) if has_duals(result) else None
            primal = {inverse_data[self.VAR_ID]: result[model.variables]}
            return Solution(status, result.objective + inverse_data[keys.OFFSET], primal, duals, facts)
        if status == keys.INFEASIBLE and result.certificate is not None:
            farkas = np.fromiter(result.certificate["rows"].values(), np.float64)
            return failure_solution(status, facts, by_constraint(farkas))
        return failure_solution(status, facts)


def to_model(problem: Any) -> Model:
    """A CVXPY problem as a `bnb.Model`. A row is named by its constraint's label, or else by its text."""
    data, _, inverses = problem.get_problem_data(solver=BnbSolver())
    model, cone = _model(data, data[BnbSolver.DIMS].zero), data[keys.PARAM_PROB]
    given = {each.id: each for each in (*problem.variables(), *problem.constraints)}
    for inverse in inverses:  # a reduction may put a new constraint in the place of one
        renamed = getattr(inverse, "cons_id_map", None) or {}
        given |= {new: given[old] for old, new in renamed.items() if old in given}
    variables = sorted(cone.variables, key=lambda each: cone.var_id_to_col[each.id])
    constraints = inverses[-1][BnbSolver.EQ_CONSTR] + inverses[-1][BnbSolver.NEQ_CONSTR]
    model.col_names = distinct([name for each in variables for name in _names(given.get(each.id), each)])
    model.row_names = distinct([name for each in constraints for name in _names(given.get(each.id), each)])
    return model


def _names(original: Any, reduced: Any) -> list[str]:
    """One for each entry, in CVXPY's order, which is by columns."""
    name = f"auxiliary{reduced.id}" if original is None else getattr(original, "label", None) or str(original)
    shape = original.shape if original is not None and original.size == reduced.size else reduced.shape
    return [f"{name}[{','.join(map(str, place[::-1]))}]" if place else name for place in np.ndindex(shape[::-1])]


def _layout(model: Model) -> Layout:
    return Layout(range(model.num_cols), range(model.num_rows))


def _model(data: dict[str, Any], equalities: int) -> Model:
    cost, sides = np.asarray(data[keys.C], dtype=np.float64), np.asarray(data[keys.B], dtype=np.float64)
    lower, upper = (
        np.full(len(cost), absent) if data.get(key) is None else limits(data[key], absent)
        for key, absent in ((keys.LOWER_BOUNDS, -np.inf), (keys.UPPER_BOUNDS, np.inf))
    )
    binary = data[keys.BOOL_IDX]
    lower[binary], upper[binary] = np.maximum(lower[binary], 0.0), np.minimum(upper[binary], 1.0)
    integer = np.zeros(len(cost), dtype=bool)
    integer[binary + data[keys.INT_IDX]] = True
    return Model(
        cost=cost,
        matrix=sparse.csc_array(data[keys.A]),
        row_lower=np.where(np.arange(len(sides)) < equalities, sides, -np.inf),
        row_upper=limits(sides, np.inf),
        col_lower=lower,
        col_upper=upper,
        integer=integer,
    )
