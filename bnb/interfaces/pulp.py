"""A solver for PuLP: `problem.solve(BnbSolver())`."""

from typing import Any

import numpy as np
import pulp

from bnb.core.result import Result
from bnb.errors import InputError, SolveError
from bnb.interfaces.common import by_rows, has_duals, limits, run
from bnb.model import Model

__all__ = ["BnbSolver"]

_RENAMED = {"gapRel": "gap", "threads": "workers", "maxNodes": "node_limit", "presolve": "presolve.enabled"}
_STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}
# PuLP's solvers call a solve that a limit has ended optimal if it has a solution; `sol_status` tells them apart.
_FEASIBLE = pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible
_UNSOLVED = pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound


class BnbSolver(pulp.LpSolver):  # type: ignore[misc]
    """Takes PuLP's `mip`, `msg`, `timeLimit`, `gapRel`, `threads`, `maxNodes`, `presolve` and `warmStart`.

    Other keywords go to `bnb.solve`. After a solve, `problem.solverModel` is the `bnb.Result`.
    """

    name = "BNB"

    def __init__(self, mip: bool = True, msg: bool = False, timeLimit: float | None = None, **settings: Any) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **settings)

    def available(self) -> bool:
        return True

    def copy(self) -> "BnbSolver":
        return BnbSolver(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **overrides: Any) -> int:
        # PuLP does not list a variable that only a set holds.
        members = [each for weights in (*lp.sos1.values(), *lp.sos2.values()) for each in weights]
        variables = list({id(each): each for each in (*lp.variables(), *members)}.values())
        constraints = lp._constraints if hasattr(lp, "_constraints") else lp.constraints
        settings = {_RENAMED.get(key, key): value for key, value in (self.optionsDict | overrides).items()}
        settings = {"time_limit": self.timeLimit, "relax": not self.mip} | settings
        try:
            model = _model(lp, variables, constraints)
            if settings.pop("warmStart", False) and self.mip and (model.integer.any() or model.sos):
                known = zip(model.variables, variables, strict=True)
                settings["start"] = {column: each.varValue for column, each in known if each.varValue is not None}
            result = lp.solverModel = run(model, settings, self.msg)
        except (InputError, SolveError) as error:
            raise pulp.PulpSolverError(f"bnb: {error}") from error
        _assign(result, model, variables, list(constraints.values()))
        lp.assignStatus(*_STATUSES.get(result.status, _UNSOLVED if result.solution is None else _FEASIBLE))
        return int(lp.status)

    def actualResolve(self, lp: Any, **overrides: Any) -> int:
        return self.actualSolve(lp, **overrides)


# PuLP has no public way to register a solver; this list is where `pulp.getSolver("BNB")` looks.
getattr(pulp.apis, "_all_solvers", []).append(BnbSolver)


def _model(lp: Any, variables: list[Any], constraints: dict[str, Any]) -> Model:
    places = {id(variable): place for place, variable in enumerate(variables)}
    names = [variable.name for variable in variables]
    start, columns, values = [0], list[int](), list[float]()
    for constraint in constraints.values():
        for variable, value in constraint.items():
            columns.append(places[id(variable)])
            values.append(value)
        start.append(len(columns))
    objective = pulp.LpAffineExpression(lp.objective)
    model = Model(
        name=lp.name,
        maximize=lp.sense == pulp.LpMaximize,
        cost=np.array([objective.get(variable, 0.0) for variable in variables], dtype=np.float64),
        offset=float(objective.constant),
        matrix=by_rows(start, columns, values, len(variables)),
        row_lower=limits([each.getLb() for each in constraints.values()], -np.inf),
        row_upper=limits([each.getUb() for each in constraints.values()], np.inf),
        col_lower=limits([each.lowBound for each in variables], -np.inf),
        col_upper=limits([each.upBound for each in variables], np.inf),
        integer=np.array([each.cat == pulp.LpInteger for each in variables], dtype=bool),
        col_names=names if len(set(names)) == len(names) else [],
        row_names=list(constraints),
    )
    for kind, sets in ((1, lp.sos1), (2, lp.sos2)):
        for weights in sets.values():
            model.add_sos([model._variable(places[id(each)]) for each in weights], kind, list(weights.values()))
    return model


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
