"""A solver for linopy, and so for PyPSA. Importing this module registers it, for `solver_name="bnb"`."""

from dataclasses import replace
from functools import wraps
from itertools import product
from pathlib import Path
from typing import Any, ClassVar

import linopy
import numpy as np
from linopy import solvers
from linopy.constants import Solution, SolverReport, SolverStatus, Status, TerminationCondition
from linopy.solvers import SolverFeature
from scipy import sparse

from bnb.core.result import Result
from bnb.errors import InputError
from bnb.interfaces.common import has_duals, limits, run
from bnb.model import Indicator, Model
from bnb.model.formats import write_solution
from bnb.model.formats.bases import read_basis, write_basis
from bnb.model.formats.naming import make_unique
from bnb.solving.infeasibility import iis

__all__ = ["BnbSolver", "to_model"]

_ENDINGS = {
    "optimal": TerminationCondition.optimal,
    "infeasible": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
    "time_limit": TerminationCondition.time_limit,
    "memory_limit": TerminationCondition.resource_interrupt,
    "interrupted": TerminationCondition.user_interrupt,
    "numerical_trouble": TerminationCondition.internal_solver_error,
}


class BnbSolver(solvers.Solver):  # type: ignore[misc]
    """Solver options go to `bnb.solve`, and `log_to_console` prints the progress.

    The matrices are passed in memory, whatever `io_api` says. After a solve, `model.solver.result` is the `bnb.Result`.
    """

    display_name: ClassVar[str] = "bnb"
    features: ClassVar[frozenset[Any]] = frozenset(
        SolverFeature[name]
        for name in (
            "DIRECT_API",
            "INTEGER_VARIABLES",
            "SEMI_CONTINUOUS_VARIABLES",
            "SOS_CONSTRAINTS",
            "INDICATOR_CONSTRAINTS",
            "SOLUTION_FILE_NOT_NEEDED",
            "MIP_DUAL_BOUND_REPORT",
            "IIS_COMPUTATION",
        )
    )
    result: Result | None = None

    @classmethod
    def is_available(cls) -> bool:
        return True

    def _build(self, problem_fn: Path | None = None, **_: Any) -> None:
        self._validate_model()
        if getattr(self, "io_api", None) in solvers.FILE_IO_APIS and problem_fn is not None:
            self.model.to_file(problem_fn, io_api=self.io_api)  # for `keep_files`
        self._problem_fn = problem_fn  # linopy has made an empty file, and deletes the one that is named here
        self._build_direct()

    def _build_direct(self, **_: Any) -> None:
        self.solver_model, self.sense = _translated(self.model), self.model.sense
        self.io_api: str = "direct"
        self._cache_model_labels(self.model)

    def _run_direct(
        self,
        solution_fn: Path | None = None,
        log_fn: Path | None = None,
        warmstart_fn: Path | None = None,
        basis_fn: Path | None = None,
        **_: Any,
    ) -> Any:
        model, settings = self.solver_model, dict(self.options)
        if solution_fn or warmstart_fn or basis_fn:
            model.col_names = [f"x{label}" for label in self._vlabels.tolist()]
            model.row_names = [f"c{label}" for label in _row_labels(self.model).tolist()]
        if log_fn is not None:
            settings["log_file"] = log_fn
        if warmstart_fn is not None:
            is_solution = Path(warmstart_fn).suffix == ".sol"
            settings["start"] = warmstart_fn if is_solution else read_basis(warmstart_fn, model)
        result = self.result = run(model, settings, print if settings.pop("log_to_console", False) else None)
        if basis_fn is not None and model.basis is not None:
            write_basis(basis_fn, model)
        ending, solution = _ENDINGS.get(result.status, TerminationCondition.terminated_by_limit), Solution()
        if result.objective is not None:
            if solution_fn is not None:
                write_solution(solution_fn, model, result[model.variables], result.objective)
            solution = Solution(
                _by_label(result[model.variables], self._vlabels, self._n_vars), objective=result.objective
            )
            if has_duals(result):
                solution.dual = _by_label(result.dual(model.constraints), self._clabels, self._n_cons)
        status = Status(SolverStatus.warning if result.objective is None else SolverStatus.ok, ending, result.status)
        report = SolverReport(runtime=result.seconds, mip_gap=result.gap, dual_bound=result.bound)
        return self._make_result(status, solution, solver_model=model, report=report)


def to_model(source: Any) -> Model:
    """A linopy model as a `bnb.Model`, with names such as `Generator-p[3,coal]`."""
    model = _translated(source)
    model.col_names = _names(source.variables, source.variables.label_index.vlabels)
    model.row_names = _names(source.constraints, _row_labels(source))
    return model


def _translated(source: Any) -> Model:
    if source.is_quadratic:
        raise InputError("the objective is quadratic, and bnb solves only linear models")
    arrays = source.matrices
    parts = [(arrays.A, arrays.b, arrays.sense), (arrays.indicator_A, arrays.indicator_b, arrays.indicator_sense)]
    empty = sparse.csr_array((0, len(arrays.vlabels))), np.zeros(0), np.zeros(0, str)
    matrices, sides, senses = zip(empty, *(part for part in parts if part[0] is not None), strict=True)
    side, sense = np.concatenate(sides), np.concatenate(senses)
    switches = zip(arrays.indicator_binvar.tolist(), arrays.indicator_binval.tolist(), strict=True)
    first = len(side) - len(arrays.indicator_binvar)
    model = Model(
        maximize=source.sense == "max",
        cost=np.zeros(len(arrays.vlabels)) if source.objective.expression.empty else arrays.c,
        matrix=sparse.csc_array(sparse.vstack(matrices, format="csr")),
        row_lower=limits(np.where(sense == "<", -np.inf, side), -np.inf),
        row_upper=limits(np.where(sense == ">", np.inf, side), np.inf),
        col_lower=limits(arrays.lb, -np.inf),
        col_upper=limits(arrays.ub, np.inf),
        integer=np.isin(arrays.vtypes, ("B", "I")),
        semicontinuous=arrays.vtypes == "S",
        indicators=[Indicator(row, column, int(value)) for row, (column, value) in enumerate(switches, first)],
    )
    for kind, columns, weights in solvers._iter_sos_sets(source):
        model.add_sos(model.variables[columns], kind, weights)
    return model


def _row_labels(source: Any) -> Any:
    """Those of the plain rows, then those of the rows with indicators."""
    switched = [each.labels.values.ravel() for each in source.constraints.data.values() if each.is_indicator]
    return np.concatenate([source.constraints.label_index.clabels, *(labels[labels >= 0] for labels in switched)])


def _names(groups: Any, labels: Any) -> list[str]:
    spelt = {}
    for name, group in groups.items():
        grid = group.labels
        places = product(*(map(_key, grid.get_index(dimension)) for dimension in grid.dims))
        for label, place in zip(grid.values.ravel().tolist(), places, strict=True):
            spelt[label] = f"{name}[{','.join(place)}]" if place else name
    return make_unique([spelt[label] for label in labels.tolist()], "")


def _key(key: Any) -> str:
    return ",".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _by_label(values: Any, labels: Any, count: int) -> Any:
    spread = np.full(count, np.nan)
    spread[labels] = values[: len(labels)]
    return spread


def _register() -> None:
    """linopy has no public way to add a solver: it looks one up in an enumeration, and then among its own classes."""
    name = object.__new__(solvers.SolverName)
    name._name_, name._value_ = BnbSolver.__name__, "bnb"
    solvers.SolverName._member_map_[name._name_] = solvers.SolverName._value2member_map_["bnb"] = name
    setattr(solvers, name._name_, BnbSolver)
    solvers._SOLVER_PROBE_ORDER += ("bnb",)
    solvers.available_solvers.refresh()
    solvers.licensed_solvers.refresh()
    theirs = linopy.Model.compute_infeasibilities

    @wraps(theirs)
    def compute_infeasibilities(source: Any) -> Any:
        if not isinstance(source.solver_model, Model):
            return theirs(source)
        model = replace(source.solver_model, row_names=list(map(str, _row_labels(source).tolist())))
        return sorted({int(each.name) for each in iis(model).members if each.kind == "row"})

    linopy.Model.compute_infeasibilities = compute_infeasibilities


_register()
