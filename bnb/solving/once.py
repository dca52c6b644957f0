"""One solve of one model, from its options to its result."""

import logging
import math
import signal
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bnb.core.gap import ceiling_for
from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.reformulate import row_factor, to_problem, with_tolerance
from bnb.core.result import Certificate, Named, Progress, Result, SolveAborted
from bnb.errors import SolveError, Stop
from bnb.model import Model
from bnb.model.basis import Basis
from bnb.plugins.toolkit import Toolkit
from bnb.runtime.checkpoint import Checkpoints
from bnb.runtime.run import Run
from bnb.runtime.signals import STOP_SIGNALS, catching
from bnb.solving.milp import solve_milp
from bnb.solving.results import conclude, cut_off, make_result, unbounded_result, with_sensitivity, without_sensitivity
from bnb.solving.rounds.lazy import with_rows_unknown
from bnb.solving.starts import Memory, Start, offer_start
from bnb.solving.verdict import Verdict
from bnb.stores.incumbent import Incumbent
from bnb.stores.lazy import LazySource
from lpcore import tolerances
from lpcore.program import LpStatus
from lpcore.solve import solve_program
from lpcore.watch import Watch

NO_SENSITIVITY = "interrupted", "unbounded", "memory_limit"

log = logging.getLogger("bnb")


def solve_once(
    model: Model,
    options: Options,
    progress: Callable[[Progress], object] | None,
    stop: threading.Event | None,
    start: Start | None,
    memory: Memory | None,
    lazy: LazySource | None = None,
    plugins: tuple[type[Any], ...] = (),
) -> Result:
    """With a checkpoint to write, SIGTERM, SIGHUP and a closed pipe in `progress` take effect only after that."""
    closed_pipes: list[BrokenPipeError] = []

    def watch(moment: Progress) -> None:
        try:
            if progress is not None and not closed_pipes:
                progress(moment)
        except BrokenPipeError as error:
            closed_pipes.append(error)
            raise Stop from None

    toolkit = Toolkit(options if lazy is None else with_rows_unknown(options), plugins)
    run = Run.begin(toolkit, watch if options.checkpoint and progress is not None else progress, stop)
    signals = STOP_SIGNALS if options.checkpoint else (signal.SIGINT,)
    with catching(signals, lambda: run.limits.halt("interrupted")) as caught:
        if stop is not None and stop.is_set():
            run.limits.halt("interrupted")
        try:
            result = _solve_by_kind(model, run, start, memory, lazy)
        except MemoryError:
            result = make_result(model, run, "memory_limit")
    for number in caught:
        if number != signal.SIGINT:
            signal.raise_signal(number)
    if closed_pipes:
        raise closed_pipes[0]
    return result


def _solve_by_kind(
    model: Model, run: Run, start: Start | None, memory: Memory | None, lazy: LazySource | None
) -> Result:
    options, problem = run.options, to_problem(model, relax=run.options.relax)
    if options.proof is not None:
        return _solve_proven(model, problem, run, start)

    def solve(problem: Problem, run: Run) -> Result:
        if problem.integer.any() or len(problem.sos.kinds) or (model.generals and not options.relax):
            return _solve_discrete(model, problem, run, start, lazy, memory)
        if start is None or start.hint:
            return _solve_linear(model, problem, run, memory)
        log.warning("the start is ignored, since an LP needs none")
        return _solve_linear(model, problem, run, memory)._with(start="ignored: an LP needs no start")

    tolerance = options.feasibility_tolerance
    if tolerance <= tolerances.FEASIBILITY:
        return solve(with_tolerance(problem, tolerance), run)
    if (result := solve(problem, run)).status != "infeasible":
        return result
    log.warning("the model is infeasible as written, and is solved again with its rows widened by the tolerance")
    return solve(with_tolerance(problem, tolerance), run.with_options(checkpoint=None, resume=None))


def _solve_linear(model: Model, problem: Problem, run: Run, memory: Memory | None) -> Result:
    options = run.options
    if options.checkpoint or options.resume:
        # An LP keeps no state, but scripts may pass the same flags for every model.
        checkpoints = Checkpoints(problem, Incumbent(model, run.clock, run.statistics), run)
        checkpoints.resume()
        checkpoints.save(None)
    run.reporter.show_lp(watch := Watch(run.clock), model.maximize)
    with run.statistics.measure("lp.solve"):
        answer = solve_program(
            problem.lp,
            method=options.lp_method,
            clock=run.clock,
            presolve=options.presolve.enabled,
            basis=None if memory is None or memory.basis is None else memory.basis.fitted(problem.lp),
            threads=run.staffing.cores,
            seed=options.seed,
            crossover=options.crossover or options.sensitivity,
            watch=watch,
        )
    if memory is not None and answer.basis is not None:
        memory.basis = Basis.of(answer.basis, problem.lp.num_cols)
    run.totals.iterations += answer.iterations
    run.clock.check()
    stopped, row_names = run.limits.stopped(), model._as_kept("row_names")
    if answer.status == LpStatus.OPTIMAL:
        assert answer.objective is not None and answer.row_duals is not None
        if answer.objective >= ceiling_for(options.cutoff, model.maximize):
            return cut_off(model, run)
        factor = row_factor(options.feasibility_tolerance)
        duals = factor * answer.row_duals
        certificate = Certificate("dual", Named(row_names, -duals if model.maximize else duals))
        result = make_result(model, run, "optimal", answer.x, answer.objective, answer.objective, certificate)
        if not options.sensitivity:
            return result
        lp = problem.lp if factor == 1 else to_problem(model, relax=True).lp
        return with_sensitivity(result, model, run, lp, replace(answer, row_duals=duals))
    if answer.status == LpStatus.INFEASIBLE:
        farkas = None if answer.farkas is None else Certificate("farkas", Named(row_names, answer.farkas))
        return make_result(model, run, "infeasible", certificate=farkas)
    if answer.status == LpStatus.UNBOUNDED:
        return unbounded_result(model, run, answer.x, answer.ray)
    value = math.inf if answer.objective is None else answer.objective
    return make_result(model, run, stopped or "numerical_trouble", answer.x, value, min(answer.bound, value))


def _solve_discrete(
    model: Model,
    problem: Problem,
    run: Run,
    start: Start | None,
    lazy: LazySource | None = None,
    memory: Memory | None = None,
) -> Result:
    options, veto, outcome = run.options, None if lazy is None else lazy.rejects, None
    incumbent = Incumbent(model, run.clock, run.statistics, run.reporter.report_solution, veto, options)
    run.reporter.show(incumbent)
    checkpoints = Checkpoints(problem, incumbent, run) if options.checkpoint or options.resume else None
    if options.address is not None:
        run.staffing.hire()  # a wrong address shows at once, and the workers start while the model is presolved
    try:
        outcome = None if start is None else offer_start(start, problem, incumbent, run)
        if lazy is not None:
            lazy.offer_proposals_to(lambda values: offer_start(Start(values, hint=True), problem, incumbent, run))
        verdict = solve_milp(problem, incumbent, run, checkpoints, lazy, None if memory is None else memory.root)
        run.clock.check()  # a callback may have failed during the last task
    except MemoryError:
        verdict = Verdict("memory_limit", run.reporter.standing.bound)
    except SolveError as error:
        raise _aborted(error, model, run, incumbent) from error
    finally:
        run.staffing.dismiss()
    result = conclude(model, run, incumbent, verdict)
    if options.sensitivity and incumbent.x is not None and result.status not in NO_SENSITIVITY:
        result = _analysed(model, run, incumbent, verdict) or result
    return result._with(start=outcome)


def _analysed(model: Model, run: Run, incumbent: Incumbent, verdict: Verdict) -> Result | None:
    """This LP is solved even after a limit, since the user has asked for it; only an interrupt stops it."""
    assert incumbent.x is not None
    run.reporter.show(None)
    run.limits.lift()
    fixed = incumbent.check.fixed_program(incumbent.x[: model.num_cols])
    answer = solve_program(fixed, clock=run.clock, seed=run.options.seed)
    if run.limits.stopped():
        return without_sensitivity(conclude(model, run, incumbent, verdict), run)
    # The LP may have several optima, and the table describes the one that it found.
    if answer.x is not None and not incumbent.exchange_for(answer.x):
        log.warning("no sensitivity can be given: with the discrete choices fixed, the LP has another solution")
        return None
    return with_sensitivity(conclude(model, run, incumbent, verdict), incumbent.model, run, fixed, answer)


def _aborted(error: SolveError, model: Model, run: Run, incumbent: Incumbent) -> SolveAborted:
    return SolveAborted(
        str(error), conclude(model, run, incumbent, Verdict("interrupted", run.reporter.standing.bound))
    )


def _solve_proven(model: Model, problem: Problem, run: Run, start: Start | None) -> Result:
    from bnb.solving.prover import Prover  # late, so that an ordinary solve does not load the rationals

    prover = Prover(model, problem, run)

    def ordinary(scout: Run) -> Result:
        if problem.integer.any():
            return _solve_discrete(model, problem, scout, start)
        return _solve_linear(model, problem, scout, None)

    try:
        verdict, scouted = prover.prove(ordinary)
    except SolveAborted:
        raise
    except SolveError as error:
        raise _aborted(error, model, run, prover.incumbent) from error
    except MemoryError:
        verdict, scouted = Verdict("memory_limit", run.reporter.standing.bound), None
    if scouted is not None and verdict.status == "unbounded":
        return scouted
    result = replace(conclude(model, run, prover.incumbent, verdict), start=None if scouted is None else scouted.start)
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
