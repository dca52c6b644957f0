"""One turn of a job inside its runner: read the model, go on from the checkpoint, and solve until told to stop."""

import json
import logging
import shutil
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from bnb.core.result import Result, SolveAborted
from bnb.errors import InputError, SolveError
from bnb.model import Model
from bnb.model.diagnostics import range_warnings
from bnb.model.formats import read_bytes
from bnb.runtime.machine import usable_cores
from bnb.runtime.records import read_records
from bnb.solving.api import solve
from cluster.display import report
from cluster.display.terminal import printable
from cluster.service.channel import SUMMARY_KEYS, Assignment, Channel
from cluster.service.files import BEST, CHECKPOINT, LOG, MODEL, PROOF, RESULT, SPILL, JobFiles
from cluster.service.journal import LONGEST_MESSAGE, JobLog, Journal

logger = logging.getLogger("bnb")


class StopOrders(threading.Event):
    """The solver asks this every few milliseconds. A thread could listen instead, but then workers could not fork."""

    def __init__(self, channel: Channel, journal: Journal) -> None:
        super().__init__()
        self._channel = channel
        self._journal = journal
        self._orders: set[str] = set()

    def is_set(self) -> bool:
        while (order := self._channel.receive(wait=False)) is not None:
            self._orders.add(order["kind"])
        self._journal.catch_up()
        pause = "pause" in self._orders or self._channel.terminated
        return pause or ("yield" in self._orders and self._journal.in_tree)


def attempt(assignment: Assignment, channel: Channel) -> tuple[str, dict[str, Any]]:
    """Returns the kind and the content of the turn's last message."""
    files = JobFiles(Path(assignment.folder))
    with (files.folder / LOG).open("a", encoding="utf-8", errors="backslashreplace") as stream:
        logger.handlers = [log := JobLog(stream, channel)]
        try:
            result = _solve(assignment, files, log, channel)
        except (InputError, SolveError, MemoryError) as error:
            cause = "out of memory" if isinstance(error, MemoryError) else str(error)[:LONGEST_MESSAGE]
            log.write(f"error: {printable(cause)}")
            return "failed", {"error": cause, "bad_input": isinstance(error, InputError)}
        finally:
            logger.handlers = [logging.NullHandler()]
    summary = {key: getattr(result, key) for key in SUMMARY_KEYS}
    return ("paused", summary) if result.status == "interrupted" else ("finished", summary | {"status": result.status})


def _solve(assignment: Assignment, files: JobFiles, log: JobLog, channel: Channel) -> Result:
    log.setLevel(logging.ERROR if assignment.seconds else logging.INFO)  # the first turn has said all this
    exact = bool(assignment.options.get("proof"))
    model = read_bytes(
        (files.folder / MODEL).read_bytes(), assignment.name, size_limit=assignment.size_limit, exact=exact
    )
    logger.info("%s", report.describe_model(model, assignment.name))
    for warning in range_warnings(model):
        logger.warning("%s", warning)
    log.setLevel(logging.INFO)

    if assignment.options.get("address") and (assignment.options.get("relax") or _is_linear(model)):
        # An LP's workers are threads on this machine, however large the cluster is.
        assignment.options["workers"] = min(assignment.options["workers"], usable_cores())

    journal = Journal(files, model, assignment.seconds, log, channel)
    stop = StopOrders(channel, journal)
    checkpoint = files.folder / CHECKPOINT
    while True:
        try:
            result = journal.conclude(solve(model, progress=journal.note, stop=stop, **turn_options(assignment, files)))
            break
        except SolveAborted as error:
            journal.save(BEST, journal.conclude(error.result))
            raise
        except InputError as error:
            if not (str(error).startswith(str(checkpoint)) and checkpoint.exists()):
                raise
            logger.warning("the search starts again: %s", str(error).removeprefix(f"{checkpoint}: "))
            checkpoint.unlink()
    if assignment.options.get("sensitivity") and result.solution and not result.sensitivity and stop.is_set():
        result = replace(result, status="interrupted")  # the stop fell into the analysis, which the next turn repeats
    paused = result.status == "interrupted"
    log.write(f"\nstopped after {result.seconds:.2f} s" if paused else f"\n{report.describe_result(result)}")
    journal.save(BEST if paused else RESULT, result)
    return result


def _is_linear(model: Model) -> bool:
    return not (model.integer.any() or model.semicontinuous.any() or model.sos)


def turn_options(assignment: Assignment, files: JobFiles) -> dict[str, Any]:
    """The limits hold for all turns together."""
    checkpoint, spill = files.folder / CHECKPOINT, files.folder / SPILL
    shutil.rmtree(spill, ignore_errors=True)
    spill.mkdir()
    options: dict[str, Any] = assignment.options | {"checkpoint": checkpoint, "spill_dir": spill}
    if options.pop("proof", False):
        options["proof"] = files.folder / PROOF
    if options.get("time_limit") is not None:
        options["time_limit"] = max(0.0, options["time_limit"] - assignment.seconds)
    if checkpoint.exists():
        nodes = json.loads(next(read_records(checkpoint))[1]).get("nodes", 0)
        logger.info("going on from the checkpoint, after %s nodes", f"{nodes:,}")
        options["resume"] = checkpoint
        if options.get("node_limit") is not None:
            options["node_limit"] = max(0, options["node_limit"] - nodes)
    return options
