"""What a job leaves behind as it runs: its progress reports and its best solution."""

import json
import math
import time
from dataclasses import replace

import numpy as np

from bnb.core.result import Progress, Result, relative_gap
from bnb.model import Model
from bnb.model.formats import write_solution
from bnb.modelling.lookup import Solution
from cluster.display import report
from cluster.service.channel import Assignment, Channel
from cluster.service.files import BEST, SOLUTION, JobFiles, sync
from cluster.service.job_log import JobLog
from cluster.service.orders import written
from cluster.service.results import PROGRESS_KEYS, result_from, result_to

EAGER_REPORTS = 20  # the first solutions come in a rush, and each is shown
SOLUTION_SECONDS = 0.1
REPORT_SHARE = 1 / 300  # of the time so far, between plain reports: a job of a day has a few thousand
LONGEST_SILENCE = 30.0
SAVE_SECONDS = 0.25
SAVE_SHARE = 0.05  # of the time, at most, goes into saving solutions


class Journal:
    """Presents all turns of a job as one solve. A `staged` job has several objectives, whose values do not compare."""

    def __init__(
        self, files: JobFiles, model: Model, assignment: Assignment, staged: bool, log: JobLog, channel: Channel
    ) -> None:
        self.files = files
        self.model = model
        self.earlier_seconds = assignment.seconds
        self._staged, self._pool_size = staged, assignment.options.get("pool")
        self.in_tree = False
        self._channel = channel
        self._table = report.LiveTable(log.stream)
        saved = files.folder / BEST
        self.earlier = result_from(json.loads(saved.read_bytes())) if saved.exists() else None
        self._saved_objective = self.earlier.objective if self.earlier else None
        self._unsent: Progress | None = None
        self._unsaved: Progress | None = None
        self._reports, self._last_report = 0, -math.inf
        self._next_save = time.monotonic() + SAVE_SECONDS

    def note(self, now: Progress) -> None:
        self.in_tree |= now.open_nodes > 1
        now = replace(now, seconds=self.earlier_seconds + now.seconds)
        if self._staged:
            self._unsaved = now if now.improved else self._unsaved
        elif self._beats(now.objective, self._saved_objective):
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
            if written(lambda: self.save(BEST, Result(status="interrupted", solution=solution, **standing))):
                self._unsaved, self._saved_objective = None, now.objective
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
        if (earlier := self.earlier) is None:
            return result
        result.statistics.merge(earlier.statistics)
        result = replace(result, start=result.start or earlier.start)
        if result.status in ("infeasible", "unbounded") or (self._staged and result.solution is not None):
            return result
        if self._staged:
            return replace(result, objective=earlier.objective, solution=earlier.solution, bound=None, gap=None)
        if self._pool_size and not result.pool_proven:
            result = replace(result, pool=self._best_distinct(result.pool + earlier.pool))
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
        content = json.dumps(result_to(result, statistics=True), allow_nan=False).encode()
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

    def _best_distinct(self, solutions: list[Solution]) -> list[Solution]:
        distinct: dict[bytes, Solution] = {}
        for solution in sorted(solutions, key=lambda each: -each.objective if self.model.maximize else each.objective):
            distinct.setdefault((solution.x[self.model.integer] + 0.0).tobytes(), solution)
        return list(distinct.values())[: self._pool_size]

    def _send(self, now: Progress) -> None:
        self._unsent, self._reports, self._last_report = None, self._reports + 1, time.monotonic()
        self._channel.send("progress", **{key: getattr(now, key) for key in PROGRESS_KEYS})

    def _beats(self, objective: float | None, other: float | None) -> bool:
        if objective is None or other is None:
            return objective is not None
        return objective > other if self.model.maximize else objective < other
