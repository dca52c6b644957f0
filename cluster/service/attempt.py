"""One turn of a job inside its runner: read the model, go on from the checkpoint, and solve until told to stop."""

import json
import logging
import shutil
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bnb.core.result import Result, SolveAborted
from bnb.errors import InputError, SolveError
from bnb.model.diagnostics import range_warnings
from bnb.runtime.machine import usable_cores
from bnb.runtime.records import read_records
from bnb.solving.api import solve
from cluster.display import report
from cluster.display.terminal import printable
from cluster.service.channel import SUMMARY_KEYS, Assignment, Channel
from cluster.service.explaining import explain
from cluster.service.files import BEST, CHECKPOINT, OBJECTIVES, PROOF, RESULT, SPILL, JobFiles
from cluster.service.inputs import read_model, read_objectives, read_start
from cluster.service.job_log import LONGEST_MESSAGE, JobLog, without_folder
from cluster.service.journal import Journal
from cluster.service.orders import StopOrders, lacks_room, probe, written

RESTART_SECONDS = 1.0  # before a turn that the disk has ended may begin again

logger = logging.getLogger("bnb")


def attempt(assignment: Assignment, channel: Channel) -> tuple[str, dict[str, Any]]:
    """Returns the kind and the content of the turn's last message."""
    files, stop, log = JobFiles(Path(assignment.folder)), StopOrders(channel), None
    try:
        if assignment.explain:
            return explain(assignment, stop)
        logger.handlers = [log := JobLog(files.folder, channel)]
        result = _solve(assignment, files, log, channel, stop)
    except (InputError, SolveError, MemoryError, OSError) as error:
        if lacks_room(error):  # for a proof, say: the checkpoint is as good as it was
            stop.with_room(lambda: probe(files.folder))
            time.sleep(RESTART_SECONDS)
            return "paused", {}
        cause = _cause(error, files)
        if log is not None:
            log.write(f"error: {printable(cause)}")
        return "failed", {"error": cause, "bad_input": isinstance(error, InputError)}
    finally:
        logger.handlers = [logging.NullHandler()]
        if log is not None:
            log.stream.close()
    summary = {key: getattr(result, key) for key in SUMMARY_KEYS}
    return ("paused", summary) if result.status == "interrupted" else ("finished", summary | {"status": result.status})


def _cause(error: Exception, files: JobFiles) -> str:
    if isinstance(error, OSError):
        return f"the server cannot use the job's files: {error.strerror or error}"
    return (
        "out of memory"
        if isinstance(error, MemoryError)
        else without_folder(str(error), files.folder)[:LONGEST_MESSAGE]
    )


def _solve(assignment: Assignment, files: JobFiles, log: JobLog, channel: Channel, stop: StopOrders) -> Result:
    log.setLevel(logging.ERROR if assignment.seconds else logging.INFO)  # the first turn has said all this
    model = read_model(assignment)
    start, objectives = read_start(assignment, model), read_objectives(assignment, model)
    logger.info("%s", report.describe_model(model, assignment.name))
    for warning in range_warnings(model):
        logger.warning("%s", warning)
    log.setLevel(logging.INFO)

    linear = assignment.options.get("relax") or model.is_lp
    if assignment.options.get("address") and linear:
        # An LP's workers are threads on this machine, however large the cluster is.
        assignment.options["workers"] = min(assignment.options["workers"], usable_cores())

    journal = Journal(files, model, assignment, objectives is not None, log, channel)
    stop.between = journal.catch_up
    stop.may_yield = lambda: journal.in_tree and _keeps_checkpoint(assignment, files)
    if assignment.options.get("solution_limit") and journal.earlier and journal.earlier.solution:
        assignment.options["solution_limit"] += 1  # the solver counts the one that it is handed
    checkpoint = files.folder / CHECKPOINT
    while True:
        # With no checkpoint, the best solution is all that is left of earlier turns.
        kept = None if linear or checkpoint.exists() or journal.earlier is None else journal.earlier.solution
        try:
            options = turn_options(assignment, files)
            result = solve(
                model, progress=journal.note, stop=stop, start=kept or start, objectives=objectives, **options
            )
            result = journal.conclude(replace(result, start=None) if kept else result)
            break
        except SolveAborted as error:
            written(partial(journal.save, BEST, journal.conclude(error.result)))
            raise
        except InputError as error:
            if not (str(error).startswith(str(checkpoint)) and checkpoint.exists()):
                raise
            logger.warning("the search starts again: %s", str(error).removeprefix(f"{checkpoint}: "))
            checkpoint.unlink()
    if assignment.options.get("sensitivity") and result.solution and not result.sensitivity and stop.is_set():
        result = replace(result, status="interrupted")  # the stop fell into the analysis, which the next turn repeats
    if result.status == "memory_limit" and not written(lambda: probe(files.folder)):
        result = replace(result, status="interrupted")  # it could not spill its nodes, which a later turn may
        stop.with_room(lambda: probe(files.folder))
    if result.status != "interrupted":
        log.write(f"\n{report.describe_result(result)}")
        if stop.with_room(lambda: journal.save(RESULT, result)):
            return result
        result = replace(result, status="interrupted")
    log.write(f"\nstopped after {result.seconds:.2f} s")
    stop.with_room(lambda: journal.save(BEST, result))
    return result


def _keeps_checkpoint(assignment: Assignment, files: JobFiles) -> bool:
    """A checkpoint holds one search, and a proven pool or objectives need several."""
    return not (assignment.options.get("prove_pool") or (files.folder / OBJECTIVES).exists())


def turn_options(assignment: Assignment, files: JobFiles) -> dict[str, Any]:
    """The limits hold for all turns together."""
    checkpoint, spill = files.folder / CHECKPOINT, files.folder / SPILL
    shutil.rmtree(spill, ignore_errors=True)
    spill.mkdir()
    options: dict[str, Any] = assignment.options | {"spill_dir": spill}
    if _keeps_checkpoint(assignment, files):
        options["checkpoint"] = checkpoint
    if options.pop("proof", False):
        options["proof"] = files.folder / PROOF
    if options.get("time_limit") is not None:
        options["time_limit"] = max(0.0, options["time_limit"] - assignment.seconds)
    if checkpoint.exists():
        nodes = json.loads(next(read_records(checkpoint))[1]).get("nodes", 0)
        logger.info("going on from the checkpoint, after %s nodes", f"{nodes:,}")
        options["resume"] = checkpoint
        if options.get("node_limit") is not None:
            options["node_limit"] = max(0, options["node_limit"] - max(0, nodes - assignment.nodes_before))
    return options
