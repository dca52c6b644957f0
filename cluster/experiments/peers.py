"""HiGHS and SCIP as peers. Each reads the file itself and is timed as bnb is, from the model being read to the result.

Their bounds are traced only through events that are rare, so that tracing does not slow them.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module, metadata
from typing import Any

from bnb.errors import InputError
from cluster.experiments.messages import CANNOT_READ, Answer, Request, Tracer

INFINITE = 1e20
_HIGHS_STATUSES = {
    "kOptimal": "optimal",
    "kModelEmpty": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible_or_unbounded",
    "kTimeLimit": "time_limit",
    "kSolutionLimit": "node_limit",
    "kMemoryLimit": "memory_limit",
    "kUnknown": "numerical_trouble",
}
_SCIP_STATUSES = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "infeasible_or_unbounded",
    "timelimit": "time_limit",
    "totalnodelimit": "node_limit",
    "memlimit": "memory_limit",
}


@dataclass(frozen=True)
class PeerSolver:
    """`options` are those of bnb's options that have a counterpart."""

    package: str
    options: tuple[str, ...]
    solve: Callable[[Request], Answer]
    accepts: Callable[[str, Any], bool]

    def version(self) -> str | None:
        try:
            return f"{self.package} {metadata.version(self.package)}"
        except metadata.PackageNotFoundError:
            return None


def _solve_with_highs(request: Request) -> Answer:
    highspy, options = import_module("highspy"), request.options
    highs = highspy.Highs()
    parameters = {
        "time_limit": options["time_limit"],
        "mip_rel_gap": options["gap"],
        "random_seed": options["seed"],
        "threads": options["workers"],
        "parallel": "on" if options["workers"] > 1 else "off",
        "solve_relaxation": bool(options.get("relax")),
        "mip_min_logging_interval": 1.0,  # as often as bnb reports
    }
    if options.get("node_limit") is not None:
        parameters["mip_max_nodes"] = min(options["node_limit"], 2**31 - 1)
    for key, value in (parameters | request.parameters).items():
        if highs.setOptionValue(key, value) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS refuses {key} = {value!r}")
    if highs.readModel(request.path) == highspy.HighsStatus.kError:
        raise InputError(f"HiGHS {CANNOT_READ}")
    tracer = Tracer()

    def note(event: Any) -> None:
        now = event.data_out
        bounds = _finite(now.mip_primal_bound), _finite(now.mip_dual_bound)
        tracer.add(time.monotonic() - start, *bounds, max(0, now.mip_node_count))

    highs.cbMipImprovingSolution.subscribe(note)
    highs.cbMipLogging.subscribe(note)
    start = time.monotonic()
    highs.run()
    seconds = time.monotonic() - start

    ending, info = highs.getModelStatus().name, highs.getInfo()
    answer = Answer(
        status=_HIGHS_STATUSES.get(ending, "error"),
        message="" if ending in _HIGHS_STATUSES else f"HiGHS ended with {ending}",
        seconds=seconds,
        nodes=max(0, info.mip_node_count),
        iterations=max(0, info.simplex_iteration_count) + max(0, info.ipm_iteration_count),
        maximize=highs.getObjectiveSense()[1] == highspy.ObjSense.kMaximize,
    )
    if _has_values(answer):
        if answer.status == "optimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible:
            answer.objective = _finite(info.objective_function_value)
        if info.mip_node_count >= 0:
            answer.bound = _finite(info.mip_dual_bound)
        elif answer.status == "optimal":
            answer.bound = answer.objective
    return tracer.finish(answer)


def _highs_accepts(key: str, value: Any) -> bool:
    highspy = import_module("highspy")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return isinstance(value, int | float | str) and highs.setOptionValue(key, value) != highspy.HighsStatus.kError


def _solve_with_scip(request: Request) -> Answer:
    pyscipopt, options = import_module("pyscipopt"), request.options
    scip = pyscipopt.Model()
    try:
        scip.readProblem(request.path)
    except Exception as error:  # the wrapper raises plain exceptions
        raise InputError(f"SCIP {CANNOT_READ}: {error}") from None
    if options.get("relax"):
        scip.relax()
    parameters = {
        "limits/time": options["time_limit"],
        "limits/gap": options["gap"],
        "limits/totalnodes": -1 if options.get("node_limit") is None else options["node_limit"],
        "randomization/randomseedshift": options["seed"],
    }
    scip.setParams(parameters | request.parameters)
    tracer = Tracer()

    def best() -> float | None:
        return _finite(scip.getSolObjVal(scip.getBestSol())) if scip.getNSols() else None

    def note(*_: Any) -> None:
        tracer.add(time.monotonic() - start, best(), _finite(scip.getDualbound()), scip.getNTotalNodes())

    events = pyscipopt.SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(note, [events.BESTSOLFOUND, events.DUALBOUNDIMPROVED])
    start = time.monotonic()
    scip.optimize()
    seconds = time.monotonic() - start

    ending = scip.getStatus()
    answer = Answer(
        status=_SCIP_STATUSES.get(ending, "error"),
        message="" if ending in _SCIP_STATUSES else f"SCIP ended with {ending}",
        seconds=seconds,
        nodes=scip.getNTotalNodes(),
        iterations=scip.getNLPIterations() if scip.getNTotalNodes() else 0,
        maximize=scip.getObjectiveSense() == "maximize",
    )
    if _has_values(answer):
        answer.objective, answer.bound = best(), _finite(scip.getDualbound())
    return tracer.finish(answer)


def _scip_accepts(key: str, value: Any) -> bool:
    try:
        import_module("pyscipopt").Model().setParam(key, value)
    except Exception:
        return False
    return True


def _has_values(answer: Answer) -> bool:
    return answer.status not in ("infeasible", "unbounded", "infeasible_or_unbounded", "numerical_trouble", "error")


def _finite(value: float) -> float | None:
    return value + 0.0 if abs(value) < INFINITE else None


_SHARED = ("time_limit", "gap", "node_limit", "relax")
PEERS = {
    "highs": PeerSolver("highspy", (*_SHARED, "workers"), _solve_with_highs, _highs_accepts),
    "scip": PeerSolver("pyscipopt", _SHARED, _solve_with_scip, _scip_accepts),
}
