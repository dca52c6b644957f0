"""What `Model.solve` keeps of an LP, so that solving it again after an edit costs little more than the pivots.

A small LP takes some tens of microseconds, so frozen classes are filled here without their slow constructors.
"""

import math
import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bnb.core.options import Options
from bnb.core.reformulate import to_problem
from bnb.core.result import Certificate, Named, Result
from bnb.core.statistics import Statistics, Tally
from bnb.model import Model, canonical
from bnb.model.basis import Basis
from bnb.model.removal import Removal
from bnb.modelling.lookup import Lookup
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram
from lpcore.session import Optimum, Session

_BOOL, _DOUBLE, _INT = np.dtype(np.bool_), np.dtype(np.float64), np.dtype(np.int32)
_OPTIMAL = vars(Result(status="optimal", gap=0.0))


class Attempt(NamedTuple):
    """With no `result`, an ordinary solve goes on from the model's basis."""

    result: Result | None = None
    iterations: int = 0
    seconds: float = 0.0


NO_ATTEMPT = Attempt()


class KeptLp:
    """Holds the factors of the model's basis from the second solve on, so a model that is solved once pays nothing."""

    def __init__(self) -> None:
        self._idle: dict[Basis | None, Session] = {}  # a solve takes it out, so threads never share one

    def solve(self, model: Model, options: Options) -> Attempt:
        started = time.monotonic()
        deadline = started + (options.time_limit or math.inf)
        if "_draft" in vars(model):
            model._settle("matrix")
        session = self._idle.pop(model._basis, None)
        self._idle.clear()
        if model._basis is None or not _suits(model, options) or (lp := _program(model)) is None:
            return NO_ATTEMPT
        columns, rows = model._ledger("col_names"), model._ledger("row_names")
        if not (columns.is_distinct and rows.is_distinct and (len(rows.names), len(columns.names)) == lp.matrix.shape):
            return NO_ATTEMPT
        try:
            iterations = 0
            if session is None:
                model.checked()
                iterations = _pivot_out_the_removed(model, options, deadline)
                session = Session(lp, model._basis.fitted(lp), options.seed)
            if not session.follow(lp):
                return NO_ATTEMPT
            iterations -= session.simplex.iterations
            optimum = session.solve(lp, options.lp_method, deadline)
        except KeyboardInterrupt:
            return Attempt(Result(status="interrupted", seconds=time.monotonic() - started)._of(model, None))
        except MemoryError:
            return NO_ATTEMPT
        iterations += session.simplex.iterations
        basis = vars(model)["_basis"] = Basis.trusted(*session.basis())
        if optimum is None:
            return Attempt(None, iterations, time.monotonic() - started)
        self._idle[basis], vars(model)["_point"] = session, optimum.x
        return Attempt(_result(model, lp, optimum, (columns.names, rows.names), iterations, started))


def _pivot_out_the_removed(model: Model, options: Options, deadline: float) -> int:
    """Solve the LP as it was before a removal, with those columns fixed at zero and those rows free; count the pivots.

    Just dropping a basic column or a tight row leaves a basis that is neither primal nor dual feasible.
    """
    removal: Removal | None = vars(model).pop("_removal", None)
    if removal is None or removal.after is not model._basis:
        return 0
    lp = to_problem(removal.whole, relax=True).lp
    columns = model._columns.holds(removal.columns.ids(np.arange(lp.num_cols)))
    rows = model._rows.holds(removal.rows.ids(np.arange(lp.num_rows)))
    lp = replace(
        lp,
        col_lower=np.where(columns, lp.col_lower, 0.0),
        col_upper=np.where(columns, lp.col_upper, 0.0),
        row_lower=np.where(rows, lp.row_lower, -np.inf),
        row_upper=np.where(rows, lp.row_upper, np.inf),
    )
    session = Session(lp, removal.before.fitted(lp), options.seed)
    session.solve(lp, "dual", deadline)
    model._basis = Basis(*(statuses[kept] for statuses, kept in zip(session.basis(), (columns, rows), strict=True)))
    return session.simplex.iterations


def _suits(model: Model, options: Options) -> bool:
    wants_more = options.sensitivity or options.proof or options.checkpoint or options.resume or options.log_file
    if wants_more or options.time_limit == 0 or options.cutoff is not None:
        return False
    fields = vars(model)  # quicker than the attributes of a class with `__getattr__`
    if options.feasibility_tolerance < tolerances.FEASIBILITY or fields["indicators"] or _any(fields["semicontinuous"]):
        return False
    return options.relax or not (fields["sos"] or fields["generals"] or _any(fields["integer"]))


def _any(marks: Any) -> bool:
    return b"\1" in marks.tobytes() if type(marks) is np.ndarray and marks.dtype is _BOOL else bool(np.any(marks))


def _program(model: Model) -> LinearProgram | None:
    """None unless the arrays have the form that kernels take. The session checks the numbers that have changed."""
    fields = vars(model)
    matrix, offset, columns, rows = fields["matrix"], fields["offset"], len(fields["cost"]), len(fields["row_lower"])
    if type(matrix) is not sparse.csc_array or matrix.shape != (rows, columns) or not math.isfinite(offset):
        return None
    if not (matrix.has_canonical_format and _are_kernel_arrays(matrix.data, matrix.indices, matrix.indptr)):
        matrix = canonical(matrix.copy())
    cost, lp = _doubles(fields["cost"], columns, 0.0), object.__new__(LinearProgram)
    vars(lp).update(
        cost=-cost if fields["maximize"] else cost,
        matrix=matrix,
        row_lower=_doubles(fields["row_lower"], rows, math.nan),
        row_upper=_doubles(fields["row_upper"], rows, math.nan),
        col_lower=_doubles(fields["col_lower"], columns, 0.0),
        col_upper=_doubles(fields["col_upper"], columns, math.inf),
        offset=-offset if fields["maximize"] else offset,
    )
    return lp


def _are_kernel_arrays(data: Any, indices: Any, starts: Any) -> bool:
    is_typed = data.dtype is _DOUBLE and indices.dtype is _INT and starts.dtype is _INT
    return is_typed and data.flags.c_contiguous and indices.flags.c_contiguous and starts.flags.c_contiguous


def _doubles(values: Any, length: int, default: float) -> FloatArray:
    """NaN, which the session refuses, stands for a vector of the wrong shape."""
    vector = np.ascontiguousarray(values, _DOUBLE)
    return vector if vector.shape == (length,) else np.full(length, math.nan if vector.size else default)


def _result(
    model: Model,
    lp: LinearProgram,
    optimum: Optimum,
    names: tuple[list[str], list[str]],
    iterations: int,
    started: float,
) -> Result:
    duals, reduced, objective = optimum.row_duals, optimum.reduced_costs, optimum.objective + 0.0
    if model.maximize:
        duals, reduced, objective = -duals, 0.0 - reduced, 0.0 - objective
    seconds, result = time.monotonic() - started, object.__new__(Result)
    vars(result).update(
        _OPTIMAL,
        objective=objective,
        bound=objective,
        seconds=seconds,
        iterations=iterations,
        pool=[],
        solution=Named(names[0], optimum.x),
        certificate=Certificate("dual", Named(names[1], duals)),
        statistics=Statistics({"lp.solve": Tally(seconds, 1), "lp.kept": Tally(0.0, 1)}),
    )
    lookup = vars(result)["_models"] = Lookup(result, model, None)
    lookup.reduced_costs, lookup.slacks = reduced, optimum.slacks
    return result
