"""`bnb.solve`."""

import logging
import math
import os
import signal
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from bnb.core.config import make_options
from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.reformulate import to_problem
from bnb.core.result import Progress, Result, SolveAborted, Status, finite, relative_gap
from bnb.errors import InputError, SolveError
from bnb.model import Model
from bnb.model.formats import read
from bnb.modelling.lookup import Solution
from bnb.runtime.checkpoint import Checkpoints
from bnb.runtime.run import Run
from bnb.runtime.signals import catching
from bnb.solving.milp import solve_milp
from bnb.solving.remote import on_server
from bnb.solving.rounds.lazy import LazyCallback
from bnb.solving.rounds.objectives import Objective
from bnb.solving.rounds.request import solve_series
from bnb.solving.rounds.series import Series, values_of
from bnb.solving.sensitivity import named_sensitivity
from bnb.solving.starts import Memory, Start, StartSource, offer_start, read_start
from bnb.solving.verdict import Verdict
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.tree.lazy_rows import LazySource, with_rows_unknown
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram, LpSolution, LpStatus
from lpcore.solve import solve_program

log = logging.getLogger("bnb")
log.addHandler(logging.NullHandler())


def solve(
    model: Model | str | os.PathLike[str],
    options: Options | None = None,
    *,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    start: StartSource | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    lazy: LazyCallback | None = None,
    pool: int | None = None,
    prove_pool: bool = False,
    objectives: Sequence[Objective] | None = None,
    server: str | None = None,
    token: str | None = None,
    _memory: Memory | None = None,
    **settings: Any,
) -> Result:
    """Solve a model, or the model in a file.

    Keywords set the fields of `Options`, over those of `options`: `time_limit=60`, `cuts={"enabled": False}`.
    `progress` is called in this thread, about once a second and at each better solution. Ctrl-C, or setting `stop`
    from any thread, ends the solve with the status `interrupted`, as does raising `Stop` in a callback.

    `start` holds values for all variables or some. `on_solution` is given each better `Solution`. `lazy` is given each
    candidate, and returns comparisons that it breaks, or nothing to accept it. `pool` is how many distinct solutions to
    keep, and with `prove_pool` they are the best. `objectives` replace the model's own, the most important first.
    `server` is the URL of a job server to solve on, and `token` defaults to BNB_TOKEN.

    Raises `InputError` for a bad file or option, `SolveError` if the cluster cannot be joined, and its subclass
    `SolveAborted`, which holds the result so far, if the workers fail.
    """
    if options is not None and not isinstance(options, Options):
        raise InputError(f"options must be a bnb.Options, not {type(options).__name__}; or pass them as keywords")
    options = make_options(options.model_dump(exclude_unset=True) if options else {}, settings)
    given = read(model, exact=options.proof is not None) if isinstance(model, str | os.PathLike) else model
    model = _sound(given) if given is model else given
    if options.spill_dir is not None and not options.spill_dir.is_dir():
        raise InputError(f"{options.spill_dir}: spill_dir is not a folder")
    begin = read_start(start, given, model) if start is not None else None if _memory is None else _memory.hint()
    if prove_pool or any(extra is not None for extra in (on_solution, lazy, pool, objectives, server)):
        with nullcontext(_solve_once) if server is None else on_server(server, token) as once:
            series = Series(given, options, once, _memory or Memory(), progress, on_solution, stop)
            result = solve_series(series, model, begin, lazy, pool, prove_pool, objectives)
    else:
        result = _solve_once(model, options, progress, stop, begin, _memory)._of(given, model)
    if _memory is not None and result.solution is not None:
        _memory.x = values_of(result)
    return result


def _solve_once(
    model: Model,
    options: Options,
    progress: Callable[[Progress], object] | None,
    stop: threading.Event | None,
    start: Start | None,
    memory: Memory | None,
    lazy: LazySource | None = None,
) -> Result:
    run = Run(options if lazy is None else with_rows_unknown(options), progress, stop)
    signals = (signal.SIGINT, signal.SIGTERM) if options.checkpoint else (signal.SIGINT,)
    with catching(signals, lambda: run.halt("interrupted")) as caught:
        if stop is not None and stop.is_set():
            run.halt("interrupted")
        problem = to_problem(model, relax=options.relax)
        if options.proof is not None:
            result = _solve_proven(model, problem, run, start)
        elif problem.integer.any() or len(problem.sos.kinds):
            run.root_memory = None if memory is None else memory.root
            result = _solve_discrete(model, problem, run, start, lazy)
        else:
            if start is not None and not start.hint:
                run.start_outcome = "ignored: an LP needs no start"
                log.warning("the start is ignored, since an LP needs none")
            result = _solve_linear(model, problem, run, memory)
    if signal.SIGTERM in caught:
        signal.raise_signal(signal.SIGTERM)  # it was put off only for the checkpoint
    return result


def _sound(model: Model) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"expected a bnb.Model or the path of a model file, not {type(model).__name__}")
    model = model.checked()
    for kind, names in (("column", model.col_names), ("row", model.row_names)):
        if len(set(names)) < len(names):
            repeated = Counter(names).most_common(1)[0][0]
            raise InputError(f"more than one {kind} is named {repeated!r}, and results are given by name")
    return model


def _solve_linear(model: Model, problem: Problem, run: Run, memory: Memory | None) -> Result:
    options = run.options
    if options.checkpoint or options.resume:
        # An LP keeps no state, but scripts may pass the same flags for every model.
        checkpoints = Checkpoints(problem, Incumbent(model, run.clock, run.statistics), run)
        checkpoints.resume()
        checkpoints.save(None)
    with run.statistics.measure("lp.solve"):
        answer = solve_program(
            problem.lp,
            method=options.lp_method,
            clock=run.clock,
            presolve=options.presolve.enabled,
            basis=None if memory is None else memory.basis_for(problem.lp),
            threads=run.cores,
            seed=options.seed,
        )
    if memory is not None:
        memory.keep_basis(answer.basis, problem.lp)
    run.iterations += answer.iterations
    stopped = run.stopped()
    if answer.status == LpStatus.OPTIMAL:
        assert answer.objective is not None and answer.row_duals is not None
        duals = _named(model.row_names, -answer.row_duals if model.maximize else answer.row_duals)
        certificate = {"kind": "dual", "rows": duals}
        result = _result(model, run, "optimal", answer.x, answer.objective, answer.objective, certificate)
        return _with_sensitivity(result, model, run, problem.lp, answer) if options.sensitivity else result
    if answer.status == LpStatus.INFEASIBLE:
        farkas = None if answer.farkas is None else {"kind": "farkas", "rows": _named(model.row_names, answer.farkas)}
        return _result(model, run, "infeasible", certificate=farkas)
    if answer.status == LpStatus.UNBOUNDED:
        return _unbounded(model, run, answer.x, answer.ray)
    return _result(model, run, stopped or "numerical_trouble")


def _solve_discrete(
    model: Model, problem: Problem, run: Run, start: Start | None, lazy: LazySource | None = None
) -> Result:
    options = run.options
    incumbent = run.incumbent = Incumbent(model, run.clock, run.statistics, lambda: run.report(improved=True))
    checkpoints = Checkpoints(problem, incumbent, run) if options.checkpoint or options.resume else None
    if options.address is not None:
        run.hire()  # a wrong address shows at once, and the workers start while the root is solved
    try:
        if start is not None:
            run.start_outcome = offer_start(start, problem, incumbent, run)
        verdict = solve_milp(problem, incumbent, run, checkpoints, lazy)
    except SolveError as error:
        partial = _conclude(model, run, incumbent, Verdict("interrupted", run.standing().bound))
        raise SolveAborted(str(error), partial) from error
    finally:
        run.dismiss()
    if run.clock.error is not None:
        raise run.clock.error  # from a callback during the last task
    result = _conclude(model, run, incumbent, verdict)
    if not options.sensitivity or incumbent.x is None or result.status in ("interrupted", "unbounded"):
        return result
    # This LP is solved even after a limit, since the user has asked for it; only an interrupt stops it.
    run.incumbent, run.clock.deadline, run.clock.interrupted, run.halted = None, math.inf, False, None
    fixed = incumbent.check.fixed_program(incumbent.x[: model.num_cols])
    answer = solve_program(fixed, clock=run.clock, seed=options.seed)
    # The LP may have several optima, and the table describes the one that it found.
    if answer.x is not None and not incumbent.exchange_for(answer.x):
        log.warning("no sensitivity can be given: with the discrete choices fixed, the LP has another solution")
        return result
    return _with_sensitivity(_conclude(model, run, incumbent, verdict), incumbent.model, run, fixed, answer)


def _solve_proven(model: Model, problem: Problem, run: Run, start: Start | None) -> Result:
    from bnb.subsolvers.proof.prover import Prover

    prover = Prover(model, problem, run)

    def ordinary() -> Result:
        if problem.integer.any():
            return _solve_discrete(model, problem, run, start)
        return _solve_linear(model, problem, run, None)

    try:
        verdict, scouted = prover.prove(ordinary)
    except SolveAborted:
        raise
    except SolveError as error:
        partial = _conclude(model, run, prover.incumbent, Verdict("interrupted", run.standing().bound))
        raise SolveAborted(str(error), partial) from error
    if scouted is not None and verdict.status == "unbounded":
        return scouted
    result = _conclude(model, run, prover.incumbent, verdict)
    if scouted is not None and scouted.status == result.status:
        result = replace(result, certificate=scouted.certificate)
        if scouted.sensitivity is not None and scouted.solution is not None and result.solution is not None:
            if all(
                math.isclose(value, result.solution[name], abs_tol=tolerances.FEASIBILITY)
                for name, value in scouted.solution.items()
            ):
                return replace(result, sensitivity=scouted.sensitivity)
            log.warning("no sensitivity can be given: the proven solution is another than the one that was analysed")
    return result


def _with_sensitivity(result: Result, model: Model, run: Run, lp: LinearProgram, answer: LpSolution) -> Result:
    try:
        with run.statistics.measure("lp.sensitivity"):
            sensitivity = named_sensitivity(model, lp, answer)
    except ValueError as error:
        log.warning("no sensitivity can be given: %s", error)
        return result
    return replace(result, sensitivity=sensitivity, seconds=run.seconds)


def _conclude(model: Model, run: Run, incumbent: Incumbent, verdict: Verdict) -> Result:
    status = verdict.status
    if status == "unbounded":
        return _unbounded(model, run, verdict.x, verdict.ray)
    if status == "closed":
        if incumbent.x is None:
            return _result(model, run, "infeasible")
        status = "optimal"
    return _result(model, run, status, incumbent.x, incumbent.value, min(verdict.bound, incumbent.value))


def _unbounded(model: Model, run: Run, x: FloatArray | None, ray: FloatArray | None) -> Result:
    assert ray is not None
    return _result(model, run, "unbounded", x, certificate={"kind": "ray", "columns": _named(model.col_names, ray)})


def _result(
    model: Model,
    run: Run,
    status: Status,
    x: FloatArray | None = None,
    value: float = math.inf,
    least: float = -math.inf,
    certificate: dict[str, Any] | None = None,
) -> Result:
    """`value` and `least` are the minimised objective and its bound."""
    sign = -1.0 if model.maximize else 1.0
    objective, bound = finite(sign * float(value)), finite(sign * float(least))
    gap = relative_gap(objective, bound)
    return Result(
        status=status,
        objective=objective,
        bound=objective if gap == 0 else bound,
        gap=gap,
        solution=None if x is None else _named(model.col_names, x),
        nodes=int(run.nodes),
        iterations=int(run.iterations),
        certificate=certificate,
        statistics=run.statistics,
        seconds=run.seconds,
        start=run.start_outcome,
    )


def _named(names: list[str], values: FloatArray) -> dict[str, float]:
    """A reformulation adds its columns and rows after the model's own, and they are left out here."""
    return dict(zip(names, (values + 0.0).tolist(), strict=False))
