"""A solver for PuLP 3 and 4: `problem.solve(BnbSolver())`."""

from typing import Any

import numpy as np
import pulp

from bnb.core.result import Result
from bnb.errors import InputError, SolveError
from bnb.interfaces.common import Layout, by_rows, distinct, has_duals, limits, run
from bnb.model import Model
from bnb.model.formats import write, write_solution

__all__ = ["BnbSolver", "to_model"]

_IS_4 = hasattr(pulp, "LpSolveStatus")
_RENAMED = {
    "gapRel": "gap",
    "gapAbs": "absolute_gap",
    "logPath": "log_file",
    "threads": "workers",
    "maxNodes": "node_limit",
    "presolve": "presolve.enabled",
}
_STATUSES_OF_4 = {
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "cutoff": "Stopped",
    "time_limit": "TimeLimit",
    "node_limit": "NodeLimit",
    "solution_limit": "SolutionLimit",
    "memory_limit": "MemoryLimit",
    "interrupted": "Interrupted",
    "numerical_trouble": "NumericalError",
}


class BnbSolver(pulp.LpSolver):  # type: ignore[misc]
    """Takes PuLP's `mip`, `msg`, `timeLimit`, `gapRel`, `gapAbs`, `threads`, `maxNodes`, `presolve`, `warmStart`,
    `logPath` and `keepFiles`.

    Other keywords go to `bnb.solve`. After a solve, `problem.solverModel` is the `bnb.Result`.
    """

    name = "BNB"

    def __init__(self, mip: bool = True, msg: bool = False, timeLimit: float | None = None, **settings: Any) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **settings)
        self._last: _Translation | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "BnbSolver":
        return BnbSolver(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **overrides: Any) -> Any:
        return self._solve(lp, overrides, None)

    def actualResolve(self, lp: Any, **overrides: Any) -> Any:
        """Starts from the last basis or solution."""
        return self._solve(lp, overrides, self._last)

    def _solve(self, lp: Any, overrides: dict[str, Any], before: "_Translation | None") -> Any:
        started = pulp.apis.core.clocks() if _IS_4 else None
        settings = {_RENAMED.get(key, key): value for key, value in (self.optionsDict | overrides).items()}
        settings = {"time_limit": self.timeLimit, "relax": not self.mip} | settings
        if settings.get("workers") == 0:  # PuLP's way to leave it to the solver
            del settings["workers"]
        try:
            ours = self._last = _Translation(lp)
            model, keeps_files = ours.model, settings.pop("keepFiles", False)
            if before is not None:
                ours.layout.carry(before.layout, before.model, model)
            if settings.pop("warmStart", False) and self.mip and not model.is_lp:
                known = zip(model.variables, ours.variables, strict=True)
                settings["start"] = {column: each.varValue for column, each in known if each.varValue is not None}
            if keeps_files:
                write(model, f"{lp.name}-pulp.mps")
            result = lp.solverModel = run(model, settings, print if self.msg else None)
            if keeps_files and result.objective is not None:
                write_solution(f"{lp.name}-pulp.sol", model, result[model.variables], result.objective)
        except (InputError, SolveError) as error:
            raise pulp.PulpSolverError(f"bnb: {error}") from error
        _assign(result, model, ours.variables, ours.constraints)
        if _IS_4:
            status, bound = pulp.LpSolveStatus[_STATUSES_OF_4[result.status]], None if model.is_lp else result.bound
            return self.buildStats(lp, status, result.objective is not None, start=started, best_bound=bound)
        lp.assignStatus(*_statuses_of_3(result))
        lp.resolveOK = True
        return int(lp.status)


# PuLP 3 has no public way to register a solver; this list is where `pulp.getSolver("BNB")` looks.
getattr(pulp.apis, "_all_solvers", []).append(BnbSolver)


def to_model(problem: Any) -> Model:
    """A PuLP problem as a `bnb.Model`, with PuLP's names."""
    return _Translation(problem).model


class _Translation:
    def __init__(self, lp: Any) -> None:
        sets = lp._sos_dicts_for_xpress() if _IS_4 else (lp.sos1, lp.sos2)
        if _IS_4:
            self.variables, self.constraints = lp.exported_variables(), lp.constraints()
            row_names = [each.name or "" for each in self.constraints]
        else:  # which does not list a variable that only a set holds
            members = [each for kind in sets for weights in kind.values() for each in weights]
            self.variables = list({_key(each): each for each in (*lp.variables(), *members)}.values())
            named = lp._constraints if hasattr(lp, "_constraints") else lp.constraints
            self.constraints, row_names = list(named.values()), list(named)
        self.layout = Layout(map(_key, self.variables), map(_key, self.constraints))
        places, start, columns, values = self.layout.columns, [0], list[int](), list[float]()
        for constraint in self.constraints:
            for variable, value in constraint.items():
                columns.append(places[_key(variable)])
                values.append(value)
            start.append(len(columns))
        objective, cost = lp.objective if _IS_4 else pulp.LpAffineExpression(lp.objective), np.zeros(len(places))
        for variable, value in () if objective is None else objective.items():
            if value:
                cost[places[_key(variable)]] = value
        self.model = Model(
            name=lp.name,
            maximize=lp.sense == pulp.LpMaximize,
            cost=cost,
            offset=0.0 if objective is None else float(objective.constant),
            matrix=by_rows(start, columns, values, len(places)),
            row_lower=limits([each.getLb() for each in self.constraints], -np.inf),
            row_upper=limits([each.getUb() for each in self.constraints], np.inf),
            col_lower=limits([each.lowBound for each in self.variables], -np.inf),
            col_upper=limits([each.upBound for each in self.variables], np.inf),
            integer=np.array([each.cat != pulp.LpContinuous for each in self.variables], dtype=bool),
            col_names=distinct([each.name or "" for each in self.variables]),
            row_names=distinct(row_names),
        )
        for kind, groups in enumerate(sets, 1):
            for weights in groups.values():
                members = [self.model._variable(places[_key(each)]) for each in weights]
                self.model.add_sos(members, kind, list(weights.values()))


def _key(item: Any) -> int:
    """PuLP 4 makes a new object each time that it is asked for a variable or a constraint."""
    return item.id if _IS_4 else id(item)


def _statuses_of_3(result: Result) -> tuple[int, int]:
    """Its solvers call a solve that a limit has ended optimal if it has a solution; `sol_status` tells them apart."""
    if result.status in ("optimal", "infeasible", "unbounded"):
        return getattr(pulp, f"LpStatus{result.status.title()}"), getattr(pulp, f"LpSolution{result.status.title()}")
    if result.objective is None:
        return pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
    return pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible


def _assign(result: Result, model: Model, variables: list[Any], constraints: list[Any]) -> None:
    """As with CBC, PuLP's default: `pi` and `dj` are in the problem's own sense, and `slack` is side minus value."""
    values = reduced = [None] * len(variables)
    slacks = duals = [None] * len(constraints)
    if result.solution is not None:
        x = result[model.variables]
        values = x.tolist()
        slacks = (-np.array([each.constant for each in constraints], dtype=np.float64) - model.matrix @ x).tolist()
    if has_duals(result):
        duals, reduced = result.dual(model.constraints).tolist(), result.reduced_cost(model.variables).tolist()
    for variable, value, cost in zip(variables, values, reduced, strict=True):
        if variable.name != "__dummy":
            variable.varValue, variable.dj = value, cost
    for constraint, slack, dual in zip(constraints, slacks, duals, strict=True):
        constraint.slack, constraint.pi = slack, dual
