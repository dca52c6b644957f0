"""Where a solve may begin: a user's start, or the basis and the solution of the solve before."""

import logging
import os
import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from bnb.core.problem import Problem
from bnb.core.result import Result
from bnb.core.vectors import part_of_sign
from bnb.errors import InputError
from bnb.model import Model
from bnb.model.basis import Basis
from bnb.model.formats import read_solution
from bnb.model.formats.bases import read_basis
from bnb.modelling import Variable, VariableBlock
from bnb.modelling.keys import split
from bnb.modelling.lookup import Solution
from bnb.modelling.terms import spread
from bnb.runtime.run import Run
from bnb.solving.milp import solve_milp
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.root.warm_start import RootBasis, RootMemory
from lpcore.arrays import FloatArray
from lpcore.certificates import allowance
from lpcore.solve import solve_program

COMPLETION_NODES = 500
MOST_NAMED_ROWS = 5
UNKNOWN_WORK = 2**50  # of a cold start, so that a basis from the user is followed to the end
_BASIS_FILE = re.compile(r"\.bas(\.(gz|bz2|xz))?$", re.I)
ALONE = {
    "backend": "inline",
    "workers": 1,
    "address": None,
    "debug_solution": None,
    "time_limit": None,
    "solution_limit": None,
}

StartSource: TypeAlias = Mapping[Any, Any] | Result | Solution | Basis | str | os.PathLike[str]

log = logging.getLogger("bnb")


@dataclass(frozen=True, eq=False)
class Start:
    """`values` is NaN where no value is given. A start that is only a `hint` may be bent, and fails in silence."""

    values: FloatArray
    hint: bool = False

    def padded(self, count: int) -> FloatArray:
        return np.concatenate((self.values[:count], np.full(max(count - len(self.values), 0), np.nan)))


@dataclass(eq=False)
class Memory:
    """What a solve leaves for the next one, on the same model with other numbers and perhaps more rows and columns."""

    x: FloatArray | None = None
    basis: Basis | None = None
    root: RootMemory = field(default_factory=RootMemory)

    def hint(self) -> Start | None:
        return None if self.x is None else Start(self.x, hint=True)

    def start_from(self, basis: Basis, model: Model) -> None:
        basis.check_fits(model)
        self.basis, columns = basis, np.arange(model.num_cols, dtype=np.int32)
        self.root.basis = RootBasis(columns, model.matrix, basis.fitted(model), UNKNOWN_WORK)


def as_basis(source: Any, model: Model) -> Basis | None:
    """The basis that a start is, or names."""
    if isinstance(source, str | os.PathLike) and _BASIS_FILE.search(os.fspath(source)):
        return read_basis(source, model)
    return source if isinstance(source, Basis) else None


def read_start(source: StartSource, model: Model) -> Start:
    if isinstance(source, str | os.PathLike):
        return Start(read_solution(source, model.checked()))
    if isinstance(source, Solution):
        source = source._by_name()
    if isinstance(source, Result):
        if source.solution is None:
            raise InputError(f"the start is a result with no solution: its status is {source.status}")
        source = source.solution
    if not isinstance(source, Mapping):
        raise InputError(f"a start is a dict of values, a result or a file's path, not {type(source).__name__}")
    values = np.full(model.num_cols, np.nan)
    for key, given in source.items():
        variable = model.variable(key) if isinstance(key, str) else model._own(key, Variable | VariableBlock)
        if variable._keys is not None and (keys := split(given, variable._keys)[0]) is not None:
            variable, given = variable[keys.labels], split(given, variable._keys)[1]  # it may name only some
        values[np.ravel(variable.index)] = spread(given, variable.shape, "a start's value")
    return Start(values)


def offer_start(start: Start, problem: Problem, incumbent: Incumbent, run: Run) -> str | None:
    """Make the start the incumbent if it can be, and return what became of it, unless it is a hint."""
    model = incumbent.model
    values = start.padded(model.num_cols)
    whole = np.rint(values)
    values = np.where(model.integer & (np.abs(values - whole) <= run.options.integrality_tolerance), whole, values)
    with run.statistics.measure("heuristics.start") as tally:
        fault = _try(values, problem, incumbent, run)
        if fault is not None and start.hint:
            kept = model.integer & (values == whole) & (model.col_lower <= values) & (values <= model.col_upper)
            fault = _try(np.where(kept, values, np.nan), problem, incumbent, run) if kept.any() else fault
        if fault is None and incumbent.x is None:
            causes = {
                "is worse than the cutoff": incumbent.ceiling < np.inf,
                "breaks a row from the lazy callback": incumbent.veto,
            }
            fault = (
                f"it {' or '.join(cause for cause, applies in causes.items() if applies)}"
                if any(causes.values())
                else None
            )
        tally.found += fault is None
    if start.hint:
        return None
    if fault is not None:
        log.warning("the start is rejected: %s", fault)
        return f"rejected: {fault}"
    log.info("the start is accepted")
    return "accepted"


def _try(values: FloatArray, problem: Problem, incumbent: Incumbent, run: Run) -> str | None:
    missing = np.isnan(values)
    # Solution files leave out zeros, so what looks partial may be whole.
    filled = np.where(missing, 0.0, values)
    fault = incumbent.check.violation(filled)
    if fault is None and len(values) == problem.lp.num_cols:
        incumbent.offer(filled)
    elif fault is None:
        fault = _complete(filled, problem, incumbent, run)  # for the columns that the reformulation has added
    if not missing.any():
        return fault
    partial_fault = _plain_fault(values, incumbent.model) or _complete(values, problem, incumbent, run)
    return None if fault is None else partial_fault


def _plain_fault(values: FloatArray, model: Model) -> str | None:
    """What the given values break, whatever the others are."""
    given = ~np.isnan(values)
    for column in np.flatnonzero(given & model.integer & (values != np.rint(values))).tolist():
        return f"column {model.col_names[column]} is not a whole number"
    excess = np.maximum(model.col_lower - values, values - model.col_upper)
    outside = (excess > allowance(np.abs(values))) & ~(model.semicontinuous & (values == 0))
    for column in np.flatnonzero(outside).tolist():
        return f"column {model.col_names[column]} is outside its bounds by {excess[column]:.3g}"
    lower = np.where(given, values, np.where(model.semicontinuous, np.minimum(model.col_lower, 0), model.col_lower))
    upper = np.where(given, values, np.where(model.semicontinuous, np.maximum(model.col_upper, 0), model.col_upper))
    plus, minus = part_of_sign(model.matrix, 1), part_of_sign(model.matrix, -1)
    with np.errstate(invalid="ignore"):
        least, most = plus @ lower + minus @ upper, plus @ upper + minus @ lower
        excess = np.fmax(least - model.row_upper, model.row_lower - most)
    excess[[indicator.row for indicator in model.indicators]] = 0.0
    for row in np.flatnonzero(excess > allowance(abs(model.matrix) @ np.abs(np.nan_to_num(values)))).tolist():
        return f"row {model.row_names[row]} is broken by at least {excess[row]:.3g}"
    return None


def _complete(values: FloatArray, problem: Problem, incumbent: Incumbent, run: Run) -> str | None:
    """Fix the given columns, and search briefly for the others."""
    given = np.flatnonzero(~np.isnan(values))
    lower, upper = problem.lp.col_lower.copy(), problem.lp.col_upper.copy()
    lower[given] = upper[given] = np.clip(values[given], lower[given], upper[given])
    fixed = replace(problem, lp=replace(problem.lp, col_lower=lower, col_upper=upper))
    nodes = min(COMPLETION_NODES, run.limits.nodes)
    aside = Run.begin(run.toolkit.with_options(**ALONE, node_limit=nodes), stop=_Ended(run))
    best = Incumbent(incumbent.model, aside.clock, run.statistics)
    verdict = solve_milp(fixed, best, aside)
    run.totals.iterations += aside.totals.iterations
    found = verdict.x if best.x is None else best.x
    if found is not None:
        incumbent.offer(found)
        return None
    if verdict.status != "closed":
        return f"the search for its other values found none before it ended with {verdict.status}"
    farkas = solve_program(fixed.lp, clock=run.clock).farkas
    names = incumbent.model.row_names
    rows = [] if farkas is None else [names[row] for row in np.flatnonzero(farkas[: len(names)])]
    if not rows:
        return "no values of the other columns make it feasible"
    more = f" and {len(rows) - MOST_NAMED_ROWS} more" if len(rows) > MOST_NAMED_ROWS else ""
    return f"with its values, one of the rows {', '.join(rows[:MOST_NAMED_ROWS])}{more} is broken"


class _Ended(threading.Event):
    """Set once a run must end."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run

    def is_set(self) -> bool:
        return bool(self.run.clock.expired())
