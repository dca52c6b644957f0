"""Results in the model's own names and sense."""

import logging
import math
from typing import Any

from bnb.core.result import Certificate, Named, Result, Status, finite, relative_gap
from bnb.model import Model
from bnb.runtime.run import Run
from bnb.solving.sensitivity import named_sensitivity
from bnb.solving.verdict import Verdict
from bnb.stores.incumbent import Incumbent
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram, LpSolution

log = logging.getLogger("bnb")


def with_sensitivity(result: Result, model: Model, run: Run, lp: LinearProgram, answer: LpSolution) -> Result:
    """It is found even after a limit, since the user has asked for it; only an interrupt stops it."""
    run.limits.lift()
    try:
        with run.statistics.measure("lp.sensitivity"):
            sensitivity = named_sensitivity(model, lp, answer, run.clock)
    except InterruptedError:
        return without_sensitivity(result, run)
    except ValueError as error:
        log.warning("no sensitivity can be given: %s", error)
        return result
    return result._with(sensitivity=sensitivity, seconds=run.limits.seconds)


def without_sensitivity(result: Result, run: Run) -> Result:
    """The status tells of the stop, so that a program that solves in a loop can end. The answer stays."""
    log.warning("the solve ended as %s, but its sensitivity analysis was stopped", result.status)
    return result._with(status=run.limits.stopped() or "interrupted", seconds=run.limits.seconds)


def conclude(model: Model, run: Run, incumbent: Incumbent, verdict: Verdict) -> Result:
    status = verdict.status
    if status == "unbounded":
        return unbounded_result(model, run, verdict.x, verdict.ray)
    if status == "closed":
        if incumbent.x is None:
            return make_result(model, run, "infeasible") if run.options.cutoff is None else cut_off(model, run)
        status = "optimal"
    least = min(verdict.bound, incumbent.value, incumbent.cutoff)
    return make_result(model, run, status, incumbent.x, incumbent.value, least)


def cut_off(model: Model, run: Run) -> Result:
    """No solution is as good as the cutoff, which is therefore a bound."""
    assert run.options.cutoff is not None
    return make_result(model, run, "cutoff", least=-run.options.cutoff if model.maximize else run.options.cutoff)


def unbounded_result(model: Model, run: Run, x: FloatArray | None, ray: FloatArray | None) -> Result:
    assert ray is not None
    certificate = Certificate("ray", Named(model._as_kept("col_names"), ray))
    return make_result(model, run, "unbounded", x, certificate=certificate)


def make_result(
    model: Model,
    run: Run,
    status: Status,
    x: FloatArray | None = None,
    value: float = math.inf,
    least: float = -math.inf,
    certificate: Certificate | None = None,
) -> Result:
    """`value` and `least` are the minimised objective and its bound."""
    sign = -1.0 if model.maximize else 1.0
    objective, bound = finite(sign * float(value)), finite(sign * float(least))
    gap = relative_gap(objective, bound)
    # A reformulation adds its columns and rows after the model's own, and the names leave them out.
    on_demand: dict[str, Any] = {
        "solution": None if x is None else Named(model._as_kept("col_names"), x),
        "certificate": certificate,
    }
    return Result(
        status=status,
        objective=objective,
        bound=objective if gap == 0 else bound,
        gap=gap,
        nodes=int(run.totals.nodes),
        iterations=int(run.totals.iterations),
        statistics=run.statistics,
        seconds=run.limits.seconds,
        **on_demand,
    )
