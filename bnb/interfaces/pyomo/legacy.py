"""The solver for `pyomo.environ.SolverFactory`, which also takes blocks and the models of `pyomo.kernel`."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.kernel.block import IBlock
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from bnb.core.result import Result
from bnb.interfaces.common import has_duals, run, version
from bnb.interfaces.pyomo.translation import Translation

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "cutoff": (SolverStatus.aborted, TerminationCondition.minFunctionValue),
    "solution_limit": (SolverStatus.aborted, TerminationCondition.maxEvaluations),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "node_limit": (SolverStatus.aborted, TerminationCondition.maxEvaluations),
    "memory_limit": (SolverStatus.aborted, TerminationCondition.resourceInterrupt),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    "numerical_trouble": (SolverStatus.warning, TerminationCondition.solverFailure),
}
_ABOUT_FILES = ("keepfiles", "symbolic_solver_labels", "logfile", "solnfile", "solver_io", "report_timing")


@pyo.SolverFactory.register("bnb", doc="The bnb solver for linear and mixed-integer models")
class BnbSolver:
    """`options`, and further keywords here or in `solve`, go to `bnb.solve`. `result` is the last `bnb.Result`.

    Each solve reads the whole model again, and starts from the last one's basis or solution.
    """

    name = "bnb"

    def __init__(self, options: dict[str, Any] | None = None, **settings: Any) -> None:
        self.options = Bunch(**(options or {}) | settings)
        self.result: Result | None = None
        self._last: Translation | None = None

    def set_options(self, options: str | Mapping[str, Any]) -> None:
        """Takes a dict, or text such as "gap=0.01 workers=2"."""
        self.options.update({key: value for key, value in _as_dict(options).items() if value is not None})

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return version()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Nothing needs closing."""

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
        given = {**self.options, **_as_dict(settings.pop("options_string", "")), **_as_dict(options or {}), **settings}
        settings = {key: value for key, value in given.items() if key not in _ABOUT_FILES}
        translation = self._last = Translation.of(model, self._last)
        usual = {
            "time_limit": timelimit,
            "log_file": given.get("logfile"),
            "start": (warmstart and translation.start()) or None,
        }
        settings |= {key: value for key, value in usual.items() if value is not None}
        self.result = run(translation.model, settings, print if tee else None)
        results = _results(translation, self.result)
        if load_solutions and len(results.solution):
            _load(model, results)
            results.solution.clear()
            results._smap = None
        return results


def _as_dict(options: Any) -> Mapping[str, Any]:
    return OptSolver._options_string_to_dict(options) if isinstance(options, str) else options


def _load(block: Any, results: Any) -> None:
    if isinstance(block, IBlock):
        block.load_solution(results.solution(0))
    elif hasattr(block, "solutions"):
        block.solutions.load_from(results)
    else:
        _load_into_a_part(block, results.solution(0), results._smap.bySymbol)


def _load_into_a_part(block: Any, solution: Any, components: Mapping[str, Any]) -> None:
    """A block has no store of solutions. Its suffixes are its own, or else those of the nearest block around it."""
    suffixes = {}
    for key in ("Dual", "Rc", "Slack"):
        owner = block
        while owner is not None and not isinstance(owner.component(key.lower()), pyo.Suffix):
            owner = owner.parent_block()
        if owner is not None and owner.component(key.lower()).import_enabled():
            suffixes[key] = owner.component(key.lower())
    StaleFlagManager.mark_all_as_stale()
    for symbol, fields in (*solution.variable.items(), *solution.constraint.items()):
        if "Value" in fields and not components[symbol].fixed:
            components[symbol].set_value(fields["Value"], skip_validation=True)
        for key, suffix in suffixes.items():
            suffix.clear_value(components[symbol])
            if key in fields:
                suffix[components[symbol]] = fields[key]
    StaleFlagManager.mark_all_as_stale(delayed=True)


def _results(translation: Translation, result: Result) -> Any:
    model, results = translation.model, SolverResults()
    results.solver.name = "bnb"
    results.solver.status, results.solver.termination_condition = _ENDINGS[result.status]
    results.solver.termination_message = result.status
    results.solver.wallclock_time = results.solver.time = result.seconds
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
        results.solution.insert(_solution(translation, result, results._smap))
    return results


def _solution(translation: Translation, result: Result, symbols: Any) -> Any:
    model, solution = translation.model, Solution()
    solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
    solution.gap, solution.symbol_map = result.gap, symbols
    solution.default_variable_value = None
    x = result[model.variables]
    activity = model.matrix @ x
    to_lower, to_upper = model.row_lower - activity, model.row_upper - activity
    # As with Pyomo's direct solvers: the side minus the value, and of two sides the farther.
    takes_lower = np.isinf(to_upper) | (np.isfinite(to_lower) & (-to_lower > to_upper))
    columns, rows = {"Value": x}, {"Slack": np.where(takes_lower, to_lower, to_upper)}
    if has_duals(result):
        columns["Rc"], rows["Dual"] = result.reduced_cost(model.variables), result.dual(model.constraints)
    for table, components, fields, prefix in (
        (solution.variable, translation.variables, columns, "x"),
        (solution.constraint, translation.constraints, rows, "c"),
    ):
        for place, component in enumerate(components):
            symbols.addSymbol(component, f"{prefix}{place}")
            table[f"{prefix}{place}"] = {key: float(values[place]) for key, values in fields.items()}
    return solution
