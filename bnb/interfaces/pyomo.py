"""A solver for Pyomo. Importing this module registers it, for `SolverFactory("bnb")`."""

from importlib import metadata
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn

from bnb.core.result import Result
from bnb.errors import InputError
from bnb.interfaces.common import by_rows, has_duals, limits, run
from bnb.model import Model

__all__ = ["BnbSolver"]

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "node_limit": (SolverStatus.aborted, TerminationCondition.maxEvaluations),
    "memory_limit": (SolverStatus.aborted, TerminationCondition.resourceInterrupt),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    "numerical_trouble": (SolverStatus.warning, TerminationCondition.solverFailure),
}
_ABOUT_FILES = ("keepfiles", "symbolic_solver_labels", "logfile", "solnfile", "solver_io", "report_timing")
_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix}


@pyo.SolverFactory.register("bnb", doc="The bnb solver for linear and mixed-integer models")
class BnbSolver:
    """`options`, and further keywords here or in `solve`, go to `bnb.solve`. `result` is the last `bnb.Result`."""

    name = "bnb"

    def __init__(self, options: dict[str, Any] | None = None, **settings: Any) -> None:
        self.options = Bunch(**(options or {}) | settings)
        self.result: Result | None = None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in metadata.version("bnb").split(".") if part.isdigit())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Nothing outlives a solve."""

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        warmstart: bool = False,
        options: dict[str, Any] | None = None,
        suffixes: Any = None,
        **settings: Any,
    ) -> Any:
        """Values go into the model if there is a solution, as do its import suffixes `dual`, `rc` and `slack`."""
        settings = {**self.options, **(options or {}), **settings}
        settings = {key: value for key, value in settings.items() if key not in _ABOUT_FILES}
        if timelimit is not None:
            settings["time_limit"] = timelimit
        translation = _Translation(model)
        ours = translation.model
        if warmstart and (ours.integer.any() or ours.sos):
            known = zip(ours.variables, translation.variables, strict=True)
            settings["start"] = {column: each.value for column, each in known if each.value is not None}
        self.result = run(ours, settings, tee)
        results = translation.results(self.result)
        if load_solutions and len(results.solution):
            model.solutions.load_from(results)
            results.solution.clear()
            results._smap = None
        return results


class _Translation:
    """Fixed variables are constants, and a variable that nothing active uses is left out."""

    def __init__(self, block: Any) -> None:
        if not block.is_constructed():
            raise InputError("the model is abstract; solve what its create_instance() returns")
        for kind in block.collect_ctypes(active=True) - _UNDERSTOOD:
            if hasattr(kind, "deactivate"):
                raise InputError(f"bnb cannot take an active {kind.__name__}; transform it to linear rows first")
        self.variables: list[Any] = []
        self.places: dict[int, int] = {}
        self.constraints = list(block.component_data_objects(pyo.Constraint, active=True))
        objectives = list(block.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives; deactivate all but one")
        start, columns, values, constants = [0], list[int](), list[float](), []
        for constraint in self.constraints:
            places, coefficients, constant = self._linear(constraint.body, constraint)
            columns += places
            values += coefficients
            constants.append(constant)
            start.append(len(columns))
        places, costs, offset = self._linear(objectives[0].expr, objectives[0]) if objectives else ([], [], 0.0)
        sets = [
            (each.level, [(self._place(member), weight) for member, weight in each.get_items()])
            for each in block.component_data_objects(pyo.SOSConstraint, active=True)
        ]
        for each in self.variables:
            if not (each.is_continuous() or each.is_integer()):
                raise InputError(f"the domain of {each.name} is neither an interval nor a range of integers")
        bounds = [(each.value, each.value) if each.fixed else each.bounds for each in self.variables]
        cost = np.zeros(len(self.variables))
        cost[places] = costs
        self.model = Model(
            name=block.name,
            maximize=bool(objectives) and objectives[0].sense == pyo.maximize,
            cost=cost,
            offset=offset,
            matrix=by_rows(start, columns, values, len(self.variables)),
            row_lower=limits([each.lb for each in self.constraints], -np.inf) - constants,
            row_upper=limits([each.ub for each in self.constraints], np.inf) - constants,
            col_lower=limits([lower for lower, _ in bounds], -np.inf),
            col_upper=limits([upper for _, upper in bounds], np.inf),
            integer=np.array([each.is_integer() for each in self.variables], dtype=bool),
            col_names=_names(self.variables),
            row_names=_names(self.constraints),
        )
        for kind, members in sets:
            self.model.add_sos([self.model._variable(place) for place, _ in members], kind, [w for _, w in members])

    def results(self, result: Result) -> Any:
        model, results = self.model, SolverResults()
        results.solver.name = "bnb"
        results.solver.status, results.solver.termination_condition = _ENDINGS[result.status]
        results.solver.termination_message = result.status
        results.solver.wallclock_time = result.seconds
        results.solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes
        problem = results.problem
        problem.name, problem.sense = model.name, pyo.maximize if model.maximize else pyo.minimize
        problem.number_of_variables, problem.number_of_constraints = model.num_cols, model.num_rows
        problem.number_of_nonzeros = model.matrix.nnz
        lower, upper = (result.objective, result.bound) if model.maximize else (result.bound, result.objective)
        problem.lower_bound, problem.upper_bound = (
            -np.inf if lower is None else lower,
            np.inf if upper is None else upper,
        )
        if result.objective is not None:
            results._smap = SymbolMap()
            results.solution.insert(self._solution(result, results._smap))
        return results

    def _solution(self, result: Result, symbols: Any) -> Any:
        model, solution = self.model, Solution()
        solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
        solution.gap = result.gap
        x = result[model.variables]
        activity = model.matrix @ x
        to_lower, to_upper = model.row_lower - activity, model.row_upper - activity
        # As with Pyomo's direct solvers: the side minus the value, and of two sides the farther.
        takes_lower = np.isinf(to_upper) | (np.isfinite(to_lower) & (-to_lower > to_upper))
        columns, rows = {"Value": x}, {"Slack": np.where(takes_lower, to_lower, to_upper)}
        if has_duals(result):
            columns["Rc"], rows["Dual"] = result.reduced_cost(model.variables), result.dual(model.constraints)
        for table, components, fields, prefix in (
            (solution.variable, self.variables, columns, "x"),
            (solution.constraint, self.constraints, rows, "c"),
        ):
            for place, component in enumerate(components):
                symbols.addSymbol(component, f"{prefix}{place}")
                table[f"{prefix}{place}"] = {key: float(values[place]) for key, values in fields.items()}
        return solution

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{owner.name} is not linear, and bnb solves only linear models")
        return [self._place(each) for each in form.linear_vars], list(form.linear_coefs), float(form.constant)

    def _place(self, variable: Any) -> int:
        place = self.places.setdefault(id(variable), len(self.variables))
        if place == len(self.variables):
            self.variables.append(variable)
        return place


def _names(components: list[Any]) -> list[str]:
    """Pyomo's own, for the messages; none if components of different models share one."""
    names = [each.name for each in components]
    return names if len(set(names)) == len(names) else []
