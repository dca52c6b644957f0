"""The solver for `pyomo.contrib.solver`. Pyomo tells it what has changed, and only that is read again."""

import io
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase
from pyomo.contrib.solver.common.config import PersistentBranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.persistent import PersistentSolverMixin, PersistentSolverUtils
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import PersistentSolutionLoader

from bnb.core.result import Result
from bnb.interfaces.common import has_duals, run, version
from bnb.interfaces.pyomo.translation import Form, NotLinear, Translation, check_components
from lpcore.arrays import FloatArray

_ENDINGS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "cutoff": TerminationCondition.objectiveLimit,
    "time_limit": TerminationCondition.maxTimeLimit,
    "node_limit": TerminationCondition.iterationLimit,
    "solution_limit": TerminationCondition.iterationLimit,
    "memory_limit": TerminationCondition.interrupted,
    "interrupted": TerminationCondition.interrupted,
    "numerical_trouble": TerminationCondition.error,
}


class _Loader(PersistentSolutionLoader):  # type: ignore[misc]
    def get_number_of_solutions(self) -> int:
        self._assert_solution_still_valid()
        return int(self._solver.result.objective is not None)


def _config() -> Any:
    config = PersistentBranchAndBoundConfig()
    about = "Start a MILP from the present values of its integer variables."
    config.declare("warmstart_discrete_vars", ConfigValue(default=False, domain=Bool, description=about))
    return config


@SolverFactory.register("bnb", legacy_name="bnb_v2", doc="The bnb solver for linear and mixed-integer models")
class BnbPersistent(PersistentSolverMixin, PersistentSolverUtils, PersistentSolverBase):  # type: ignore[misc]
    """`solver_options` go to `bnb.solve`. `result` is the last `bnb.Result`."""

    CONFIG = _config()
    _active_config: Any

    def __init__(self, **keywords: Any) -> None:
        as_parameters = keywords.pop("treat_fixed_vars_as_params", True)
        PersistentSolverBase.__init__(self, **keywords)
        self._last_results_object: Any = None
        self._forget(as_parameters)

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return version()

    def set_instance(self, model: Any) -> None:
        check_components(model)
        self._changed()
        config = self._active_config
        self._forget(self._treat_fixed_vars_as_params)
        self._active_config = config
        try:
            self.add_block(model)
        except Exception:
            self._forget(self._treat_fixed_vars_as_params)
            raise
        self._model = model

    def update(self, timer: Any = None) -> None:
        try:
            super().update(timer)
        except Exception:
            self._model = None  # half an update cannot be trusted, so the next solve reads the model afresh
            raise

    def update_parameters(self) -> None:
        self._changed()

    def _forget(self, as_parameters: bool) -> None:
        PersistentSolverUtils.__init__(self, treat_fixed_vars_as_params=as_parameters)
        self.result: Result | None = None
        self._translation: Translation | None = None
        self._forms: dict[Any, Form] = {}
        self._sets: dict[Any, None] = {}
        self._goal: Form | None = None

    def _changed(self, *_: Any) -> None:
        """Bounds and parameters are read at each solve, so a change of those only outdates the last results."""
        if self._last_results_object is not None:
            self._last_results_object.solution_loader.invalidate()

    _add_variables = _remove_variables = _update_variables = _add_parameters = _remove_parameters = _changed

    def _add_constraints(self, cons: list[Any]) -> None:
        self._changed()
        self._forms |= {each: _form(each.body, each) for each in cons}

    def _remove_constraints(self, cons: list[Any]) -> None:
        self._changed()
        for each in cons:
            self._forms.pop(each, None)

    def _add_sos_constraints(self, cons: list[Any]) -> None:
        self._changed()
        self._sets |= dict.fromkeys(cons)

    def _remove_sos_constraints(self, cons: list[Any]) -> None:
        self._changed()
        for each in cons:
            self._sets.pop(each, None)

    def _set_objective(self, obj: Any) -> None:
        self._changed()
        self._goal = None if obj is None else _form(obj.expr, obj)

    def _solve(self) -> Any:
        config, variables = self._active_config, [entry[0] for entry in self._vars.values()]
        translation = self._translation = Translation(
            self._model.name, list(self._forms.values()), self._goal, list(self._sets), variables, self._translation
        )
        usual = {"time_limit": config.time_limit, "gap": config.rel_gap, "absolute_gap": config.abs_gap}
        usual |= {"workers": config.threads or None}
        usual |= {"start": translation.start(only_integers=True) if config.warmstart_discrete_vars else None}
        settings = {key: value for key, value in usual.items() if value is not None} | config.solver_options.value()
        log = io.StringIO()

        def say(line: str) -> None:
            for stream in (log, *config.tee):
                print(line, file=stream)

        config.timer.start("optimize")
        try:
            result = self.result = run(translation.model, settings, say)
        finally:
            config.timer.stop("optimize")
        if result.status != "optimal" and config.raise_exception_on_nonoptimal_result:
            raise util.NoOptimalSolutionError
        results = self._results(result, translation.model.maximize)
        results.solver_config, results.solver_log = config, log.getvalue()
        if config.load_solutions:
            if result.objective is None:
                raise util.NoFeasibleSolutionError
            results.solution_loader.load_solution()
        return results

    def _results(self, result: Result, maximize: bool) -> Any:
        results = Results()
        results.solver_name, results.solver_version = self.name, self.version()
        results.solution_loader, results.termination_condition = _Loader(self, self._model), _ENDINGS[result.status]
        if result.objective is not None:
            results.solution_status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
        if self._goal is not None:
            unknown = np.inf if maximize else -np.inf
            results.incumbent_objective = result.objective
            results.objective_bound = unknown if result.bound is None else result.bound
        results.timing_info.bnb_time = result.seconds
        results.extra_info.simplex_iteration_count, results.extra_info.mip_node_count = result.iterations, result.nodes
        return results

    def _get_primals(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self.result is None or self.result.objective is None:
            raise util.NoSolutionError
        return self._of_variables(self.result.__getitem__, vars_to_load)

    def _get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self.result is None or not has_duals(self.result):
            raise util.NoReducedCostsError
        return self._of_variables(self.result.reduced_cost, vars_to_load)

    def _get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self.result is None or self._translation is None or not has_duals(self.result):
            raise util.NoDualsError
        duals, places = self.result.dual(self._translation.model.constraints).tolist(), self._translation.layout.rows
        return {
            each: duals[places[id(each)]]
            for each in (self._translation.constraints if cons_to_load is None else cons_to_load)
        }

    def _of_variables(self, lookup: Callable[[Any], FloatArray], chosen: Sequence[Any] | None) -> Any:
        assert self._translation is not None
        values, places = lookup(self._translation.model.variables).tolist(), self._translation.layout.columns
        chosen = self._translation.variables if chosen is None else chosen
        return ComponentMap((each, values[places[id(each)]]) for each in chosen)


def _form(expression: Any, owner: Any) -> Form:
    try:
        return Form(expression, owner, kept=True)
    except NotLinear as error:
        raise util.IncompatibleModelError(str(error)) from None
