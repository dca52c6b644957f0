"""What becomes of a job when its turn is over: it ends, or goes back into the queue."""

import json
import logging
import math
from contextlib import suppress
from typing import Any

from sqlalchemy.exc import OperationalError

from cluster.service import policy
from cluster.service.channel import SUMMARY_KEYS
from cluster.service.files import RESULT
from cluster.service.metrics import Metrics
from cluster.service.schemas import State, can_resume
from cluster.service.store import JobStore, Record
from cluster.service.turn import Turn

log = logging.getLogger("bnb.service")


class Outcomes:
    def __init__(self, store: JobStore, metrics: Metrics) -> None:
        self.store = store
        self.metrics = metrics
        self._hung_before: set[str] = set()

    def recover(self) -> None:
        """For the jobs that were running when the last server ended."""
        for job in self.store.running():
            if not self._finish_from_disk(job, {}):
                self._put_back(job, job.cancelling, {"seconds": job.seconds})

    def settle(self, turn: Turn, ending: dict[str, Any]) -> None:
        job, kind = self.store.get(turn.job.id), ending["kind"]
        assert job is not None  # a running job cannot be deleted
        peak = max(job.peak_memory or 0, turn.peak_memory, ending.get("peak_memory", 0)) or None
        values = {key: ending[key] for key in (*SUMMARY_KEYS, "status") if key in ending}
        values |= {"peak_memory": peak, "spent": turn.uncharged()}
        killed_for_delay = kind == "died" and turn.asked_to_pause < math.inf and turn.fault is None
        second_chance = turn.hung and job.id not in self._hung_before
        if kind == "finished":
            self.end(job, "finished", values)
        elif kind == "died" and self._finish_from_disk(job, values):
            return
        elif kind == "paused" or killed_for_delay or turn.cancelled or second_chance:
            if second_chance:
                log.warning("job %s goes on from its checkpoint: %s", job.id, turn.fault)
                self.store.note(job.id, "log", {"level": "warning", "message": f"{turn.fault}; it starts once more"})
            self._put_back(job, turn.cancelled, {"seconds": job.seconds} | values)
            if second_chance and not turn.cancelled:
                self._hung_before.add(job.id)
        else:
            cause = (turn.fault or ending["error"]).encode(errors="backslashreplace").decode()
            self.end(job, "failed", values | {"error": cause, "bad_input": ending.get("bad_input", False)})

    def end(self, job: Record, state: State, values: dict[str, Any]) -> None:
        self._hung_before.discard(job.id)
        files = self.store.files(job)
        if job.explains:
            self.store.move(job, state, workers=0, **values)
            with suppress(OperationalError):
                if (explained := self.store.get(job.explains)) is not None:
                    self.store.charge(explained, 0.0, files.size())
            return
        with suppress(OSError):
            files.drop_search(keep_checkpoint=can_resume(state, values.get("status"), values.get("bad_input", False)))
        ended = self.store.move(job, state, workers=0, disk_bytes=files.size(), **values)
        self.metrics.ended.labels(state).inc()
        self.metrics.solve_seconds.observe(ended.seconds)
        log.info("job %s %s: %s", job.id, state, ended.error or ended.status)

    def _finish_from_disk(self, job: Record, values: dict[str, Any]) -> bool:
        """A runner may have saved the result, and died before it could say so."""
        saved = self.store.files(job).folder / RESULT
        if job.explains or not saved.exists():
            return False
        result = json.loads(saved.read_bytes())
        self.end(job, "finished", values | {key: result[key] for key in (*SUMMARY_KEYS, "status")})
        return True

    def _put_back(self, job: Record, cancelled: bool, values: dict[str, Any]) -> None:
        """For a job whose turn was cut short."""
        if cancelled:
            self.end(job, "cancelled", values | {"status": "interrupted"})
            return
        size = 0 if job.explains else self.store.files(job).size()
        self.store.move(job, "queued", workers=0, level=policy.level(values["seconds"]), disk_bytes=size, **values)
