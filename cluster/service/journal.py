"""What a job leaves behind as it runs: its log, its progress reports and its best solution."""

import json
import logging
import math
import time
from dataclasses import replace
from typing import TextIO

import numpy as np

from bnb.core.result import Progress, Result, relative_gap
from bnb.model import Model
from bnb.model.formats import write_solution
from cluster.display import report
from cluster.display.terminal import printable
from cluster.service.channel import Channel
from cluster.service.files import BEST, SOLUTION, JobFiles, sync
from cluster.service.results import PROGRESS_KEYS, result_from

EAGER_REPORTS = 20  # the first solutions come in a rush, and each is shown
SOLUTION_SECONDS = 0.1
REPORT_SHARE = 1 / 300  # of the time so far, between plain reports: a job of a day has a few thousand
LONGEST_SILENCE = 30.0
SAVE_SECONDS = 0.25
SAVE_SHARE = 0.05  # of the time, at most, goes into saving solutions
MOST_LOG_EVENTS = 200
LONGEST_MESSAGE = 2000


class JobLog(logging.Handler):
    """Writes the solver's messages to the job's log, and passes the first of them on as events."""

    def __init__(self, stream: TextIO, channel: Channel) -> None:
        super().__init__()
        self.stream = stream
        self._channel = channel
        self._sent = 0

    def emit(self, record: logging.LogRecord) -> None:
        warning, message = record.levelno >= logging.WARNING, printable(record.getMessage())
        self.write(f"warning: {message}" if warning else message)
        if self._sent < MOST_LOG_EVENTS:
            self._sent += 1
            self._channel.send("log", level="warning" if warning else "info", message=message[:LONGEST_MESSAGE])

    def write(self, text: str) -> None:
        print(text, file=self.stream, flush=True)


class Journal:
    """Presents all turns of a job as one solve."""

    def __init__(self, files: JobFiles, model: Model, seconds: float, log: JobLog, channel: Channel) -> None:
        self.files = files
        self.model = model
        self.earlier_seconds = seconds
        self.in_tree = False
        self._channel = channel
        self._table = report.LiveTable(log.stream)
        saved = files.folder / BEST
        self._earlier = result_from(json.loads(saved.read_bytes())) if saved.exists() else None
        self._saved_objective = self._earlier.objective if self._earlier else None
        self._unsent: Progress | None = None
        self._unsaved: Progress | None = None
        self._reports, self._last_report = 0, -math.inf
        self._next_save = time.monotonic() + SAVE_SECONDS

    def note(self, now: Progress) -> None:
        self.in_tree |= now.open_nodes > 1
        now = replace(now, seconds=self.earlier_seconds + now.seconds)
        if self._beats(now.objective, self._saved_objective):
            self._unsaved = now
        elif now.objective != self._saved_objective:  # found after the checkpoint that this turn began from
            objective = self._saved_objective
            now = replace(now, objective=objective, gap=relative_gap(objective, now.bound), improved=False)
        self._table(now)
        self._unsent = replace(now, improved=True) if self._unsent and self._unsent.improved else now
        self.catch_up()

    def catch_up(self) -> None:
        """Send and save what was held back, if its time has come."""
        moment = time.monotonic()
        if (now := self._unsaved) is not None and moment >= self._next_save:
            assert now.x is not None
            solution = dict(zip(self.model.col_names, (now.x + 0.0).tolist(), strict=False))
            standing = {key: getattr(now, key) for key in ("objective", "bound", "gap", "nodes", "seconds")}
            self._unsaved, self._saved_objective = None, now.objective
            self.save(BEST, Result(status="interrupted", solution=solution, **standing))
            self._next_save = moment + max(SAVE_SECONDS, (time.monotonic() - moment) / SAVE_SHARE)
        if (now := self._unsent) is not None:
            pause = SOLUTION_SECONDS if now.improved else min(REPORT_SHARE * now.seconds, LONGEST_SILENCE)
            if self._reports < EAGER_REPORTS or moment - self._last_report >= pause:
                self._send(now)

    def conclude(self, result: Result) -> Result:
        """This turn's result, with what earlier turns add to it."""
        if self._unsent is not None:
            self._send(self._unsent)
        result = replace(result, seconds=self.earlier_seconds + result.seconds)
        if (earlier := self._earlier) is None:
            return result
        result.statistics.merge(earlier.statistics)
        if result.status in ("infeasible", "unbounded"):
            return result
        if self._beats(earlier.objective, result.objective):
            result = replace(result, objective=earlier.objective, solution=earlier.solution, sensitivity=None)
        bounds = [bound for bound in (result.bound, earlier.bound) if bound is not None]
        tightest, loosest = (min, max) if self.model.maximize else (max, min)
        bound = tightest(bounds, default=None)
        if bound is not None and result.objective is not None:
            bound = loosest(bound, result.objective)
        return replace(result, bound=bound, gap=relative_gap(result.objective, bound))

    def save(self, name: str, result: Result) -> None:
        # The solution file says that there is a solution to fetch, so a result that holds one must be there first.
        # A final result says that all files are complete, so it comes last.
        content = json.dumps(result.to_dict(statistics=True), allow_nan=False).encode()
        if name == BEST:
            self.files.replace(name, content)
        if result.solution is not None:
            partial = self.files.folder / f"{SOLUTION}.partial"
            write_solution(partial, self.model, np.array(list(result.solution.values())), result.objective)
            sync(partial)
            partial.replace(self.files.folder / SOLUTION)
        if name != BEST:
            self.files.replace(name, content)
            sync(self.files.folder)

    def _send(self, now: Progress) -> None:
        self._unsent, self._reports, self._last_report = None, self._reports + 1, time.monotonic()
        self._channel.send("progress", **{key: getattr(now, key) for key in PROGRESS_KEYS})

    def _beats(self, objective: float | None, other: float | None) -> bool:
        if objective is None or other is None:
            return objective is not None
        return objective > other if self.model.maximize else objective < other
