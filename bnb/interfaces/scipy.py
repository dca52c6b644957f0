"""`milp` and `linprog` with the signatures, results and exception types of those in `scipy.optimize`.

Further keywords, and keys of `options` that SciPy does not define, go to `bnb.solve`: `workers`, `address`, `server`.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, OptimizeWarning

from bnb.core.options import Options
from bnb.core.result import Result
from bnb.errors import InputError
from bnb.interfaces.common import LIMITS, has_duals, limits, run
from bnb.model import Model
from lpcore import tolerances
from lpcore.arrays import FloatArray

__all__ = ["linprog", "milp"]

_CODES = {
    "optimal": 0,
    **dict.fromkeys(LIMITS, 1),
    "infeasible": 2,
    "cutoff": 2,
    "unbounded": 3,
    "numerical_trouble": 4,
}
_MESSAGES = {
    "optimal": "The solution is optimal.",
    "infeasible": "No point meets all constraints: the problem is infeasible.",
    "unbounded": "The objective falls without end: the problem is unbounded.",
    "time_limit": "The solve ended at its time limit.",
    "node_limit": "The solve ended at its node limit.",
    "cutoff": "No solution is as good as the cutoff.",
    "solution_limit": "The solve ended at its limit on solutions.",
    "memory_limit": "The solve ended at its memory limit.",
    "interrupted": "The solve was interrupted.",
    "numerical_trouble": "Numerical trouble kept the solver from proving an answer.",
}
_RENAMED = {
    "presolve": "presolve.enabled",
    "mip_rel_gap": "gap",
    "mip_abs_gap": "absolute_gap",
    "mip_max_nodes": "node_limit",
}
_METHODS = {
    "highs": "auto",
    "highs-ds": "dual",
    "highs-ipm": "ipm",
    "interior-point": "ipm",
    "revised simplex": "primal",
    "simplex": "primal",
}


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
    **settings: Any,
) -> OptimizeResult:
    """Minimise `c @ x`. An `integrality` of 0, 1, 2 or 3 is continuous, integer, semi-continuous or semi-integer."""
    cost = _dense(c, "c", ndmin=1)
    if cost.ndim != 1 or not cost.size or not np.isfinite(cost).all():
        raise InputError("c needs one dimension and at least one entry, and every entry must be finite")
    try:
        box = Bounds(0, np.inf) if bounds is None else bounds if isinstance(bounds, Bounds) else Bounds(*bounds)
        lower, upper = (np.broadcast_to(side, cost.shape).astype(np.float64) for side in (box.lb, box.ub))
    except (TypeError, ValueError) as error:
        raise InputError(f"bounds needs a Bounds or a pair (lb, ub) of numbers that fit c: {error}") from error
    rows = _linear_constraints(constraints)
    if any(row.A.shape[1] != cost.size for row in rows):
        raise InputError(f"each constraint's matrix needs {cost.size} columns, one for each entry of c")
    blocks = [(row.A, np.atleast_1d(row.lb), np.atleast_1d(row.ub)) for row in rows]
    model = _model(cost, lower, upper, blocks, integrality)
    result = _solve(model, options, settings, RuntimeWarning)
    return OptimizeResult(_outcome(result) | _search_facts(result, model))


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Any = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
    **settings: Any,
) -> OptimizeResult:
    """Minimise `c @ x` subject to `A_ub @ x <= b_ub` and `A_eq @ x == b_eq`. `x0` is a start for a MILP."""
    if method.lower() not in _METHODS:
        raise InputError(f"the method {method!r} is unknown; choose among {', '.join(_METHODS)}")
    if callback is not None:
        raise NotImplementedError("there is no callback at each iteration; for a MILP, pass progress= or on_solution=")
    cost = _finite_vector(c, "c")
    if not cost.size:
        raise InputError("c needs at least one entry")
    (less, most), (equal, sides) = _rows(A_ub, b_ub, "ub", cost.size), _rows(A_eq, b_eq, "eq", cost.size)
    lower, upper = _bound_pairs(bounds, cost.size)
    model = _model(cost, lower, upper, [(less, np.full(len(most), -np.inf), most), (equal, sides, sides)], integrality)
    discrete = model.integer.any() or model.semicontinuous.any()
    settings = {"lp_method": _METHODS[method.lower()]} | settings
    if x0 is not None and discrete:
        settings.setdefault("start", {model.variables: _finite_vector(x0, "x0")})
    elif x0 is not None:
        warnings.warn("x0 is a start for a MILP, and has no effect on an LP", OptimizeWarning, stacklevel=2)
    result = _solve(model, options, settings, OptimizeWarning)

    answer = _outcome(result)
    x = answer["x"]
    residuals: list[Any] = [None] * 4
    marginals: list[Any] = [None] * 4
    if x is not None:
        residuals = [most - less @ x, sides - equal @ x, x - lower, upper - x]
        duals, reduced = np.zeros(model.num_rows), np.zeros(model.num_cols)
        if has_duals(result):
            duals, reduced = result.dual(model.constraints), result.reduced_cost(model.variables)
        at_lower = (reduced > 0) & (x - lower <= tolerances.FEASIBILITY)
        at_upper = (reduced < 0) & (upper - x <= tolerances.FEASIBILITY)
        marginals = [duals[: len(most)], duals[len(most) :], reduced * at_lower + 0.0, reduced * at_upper + 0.0]
    for name, residual, marginal in zip(("ineqlin", "eqlin", "lower", "upper"), residuals, marginals, strict=True):
        answer[name] = OptimizeResult(residual=residual, marginals=marginal)
    answer |= {"slack": residuals[0], "con": residuals[1], "nit": result.iterations, "crossover_nit": 0}
    if x is not None:
        facts = _search_facts(result, model)
        answer |= facts if discrete else {"mip_node_count": 0, "mip_dual_bound": 0.0, "mip_gap": 0.0}
    return OptimizeResult(answer)


def _dense(given: Any, name: str, ndmin: int = 0) -> FloatArray:
    if sparse.issparse(given):
        raise InputError(f"{name} cannot be sparse; write {name}.toarray()")
    return np.array(given, dtype=np.float64, ndmin=ndmin)


def _converted(given: Any, name: str) -> FloatArray:
    try:
        return np.array(given, dtype=np.float64)
    except ValueError as error:
        raise TypeError(f"{name} is not an array of numbers: {error}") from error


def _finite_vector(given: Any, name: str) -> FloatArray:
    if given is None:
        raise TypeError(f"{name} is not an array of numbers, but None")
    vector = np.atleast_1d(_converted(given, name).squeeze())
    if vector.ndim != 1 or not np.isfinite(vector).all():
        raise InputError(f"{name} needs one dimension, and every entry must be finite")
    return vector


def _rows(matrix: Any, sides: Any, kind: str, width: int) -> tuple[Any, FloatArray]:
    if not sparse.issparse(matrix):
        matrix = np.zeros((0, width)) if matrix is None else _converted(matrix, f"A_{kind}")
    if matrix.ndim != 2 or matrix.shape[1] != width:
        raise InputError(f"A_{kind} has the shape {matrix.shape}, and needs two dimensions and {width} columns")
    vector = np.zeros(0) if sides is None else _finite_vector(sides, f"b_{kind}")
    if len(vector) != matrix.shape[0]:
        raise InputError(f"b_{kind} has {len(vector)} entries, for the {matrix.shape[0]} rows of A_{kind}")
    return sparse.csc_array(matrix, dtype=np.float64) if sparse.issparse(matrix) else matrix, vector


def _bound_pairs(bounds: Any, count: int) -> tuple[FloatArray, FloatArray]:
    if isinstance(bounds, Bounds):
        bounds = np.column_stack((bounds.lb, bounds.ub))
    try:
        pairs = np.array([] if bounds is None else bounds, dtype=np.float64, ndmin=2)
    except ValueError as error:
        raise InputError(f"bounds needs pairs of numbers or None: {error}") from error
    if not pairs.size:
        pairs = np.array([[0.0, np.inf]])
    if pairs.shape not in ((count, 2), (1, 2), (2, 1)):
        raise InputError(f"bounds has the shape {pairs.shape}; give one pair, or a pair for each of {count} variables")
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (count, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _linear_constraints(given: Any) -> list[Any]:
    if isinstance(given, LinearConstraint):
        return [given]
    try:
        items = [] if given is None else list(given)
        if len(items) == 3:
            try:
                return [LinearConstraint(*items)]
            except (TypeError, ValueError):
                pass  # then it is three constraints
        return [each if isinstance(each, LinearConstraint) else LinearConstraint(*each) for each in items]
    except (TypeError, ValueError) as error:
        wanted = "a LinearConstraint, a tuple (A, lb, ub) or a list of them"
        raise InputError(f"constraints needs {wanted}: {error}") from error


def _model(cost: FloatArray, lower: FloatArray, upper: FloatArray, blocks: list[Any], integrality: Any) -> Model:
    given = _dense(0 if integrality is None else integrality, "integrality")
    if given.shape not in ((), (1,), cost.shape) or not ((given >= 0) & (given < 4)).all():
        raise InputError("integrality needs a code from 0 to 3, for all variables or for each")
    kinds = np.broadcast_to(given.astype(np.int8), cost.shape)
    matrices, lowers, uppers = zip((np.zeros((0, cost.size)), [], []), *blocks, strict=True)
    if any(map(sparse.issparse, matrices)):
        matrix = sparse.csc_array(sparse.vstack([sparse.csc_array(each) for each in matrices], format="csc"))
    else:
        matrix = sparse.csc_array(np.concatenate(matrices))
    return Model(
        cost=cost,
        matrix=matrix,
        row_lower=limits(np.concatenate(lowers), -np.inf),
        row_upper=limits(np.concatenate(uppers), np.inf),
        col_lower=limits(lower, -np.inf),
        col_upper=limits(upper, np.inf),
        integer=kinds % 2 == 1,
        semicontinuous=kinds >= 2,
    )


def _solve(model: Model, options: Mapping[str, Any] | None, settings: dict[str, Any], warning: type[Warning]) -> Result:
    given = {key: value for key, value in (options or {}).items() if value is not None}
    verbose = bool(given.pop("disp", False))
    renamed = {_RENAMED.get(key, key): value for key, value in given.items()}
    ours = {*Options.model_fields, "server", "token", "name", "priority", "tags"}
    known = {key: value for key, value in renamed.items() if key.partition(".")[0] in ours}
    if unknown := sorted(renamed.keys() - known.keys()):
        warnings.warn(f"bnb has no such options, and ignores them: {', '.join(unknown)}", warning, stacklevel=3)
    lowers, uppers = np.append(model.col_lower, model.row_lower), np.append(model.col_upper, model.row_upper)
    if (lowers == np.inf).any() or (uppers == -np.inf).any():
        return Result(status="infeasible")
    return run(model, known | settings, print if verbose else None)


def _outcome(result: Result) -> dict[str, Any]:
    solved = result.solution is not None and result.status != "unbounded"
    return {
        "status": _CODES[result.status],
        "message": _MESSAGES[result.status],
        "success": result.status == "optimal",
        "x": np.fromiter((result.solution or {}).values(), np.float64) if solved else None,
        "fun": result.objective,
    }


def _search_facts(result: Result, model: Model) -> dict[str, Any]:
    if result.objective is None or not (model.integer.any() or model.semicontinuous.any()):
        return dict.fromkeys(("mip_node_count", "mip_dual_bound", "mip_gap"))
    return {
        "mip_node_count": result.nodes,
        "mip_dual_bound": -np.inf if result.bound is None else result.bound,
        "mip_gap": np.inf if result.gap is None else result.gap,
    }
