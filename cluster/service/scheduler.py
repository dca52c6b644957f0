"""Gives jobs their turns on the runners, as `policy` says, and records what becomes of them."""

import asyncio
import json
import logging
import math
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from bnb.runtime.machine import usable_cores
from cluster.service import policy
from cluster.service.channel import SUMMARY_KEYS, Assignment
from cluster.service.files import RESULT
from cluster.service.metrics import Metrics
from cluster.service.runners import Runner, Runners
from cluster.service.schemas import State
from cluster.service.settings import Settings
from cluster.service.store import JobStore, Record
from cluster.service.turn import PAUSE_SECONDS, Turn

TICK_SECONDS = 0.1
IDLE_TICK_SECONDS = 1.0
MEMORY_SECONDS = 0.5
MOST_WARM = 4  # runners for ordinary turns that are started before they are needed
JOBS_PER_CORE = 4  # on a cluster, each running job still has its driver on the server's machine
CORES_PER_QUICK_LANE = 4
CLUSTER_SECONDS = 3600.0  # for which a job waits for a CPU of Ray, since other jobs may hold them all
WORN_BYTES = 2**30  # a runner that has grown so large is replaced, to give the memory back

log = logging.getLogger("bnb.service")


class Scheduler:
    def __init__(self, settings: Settings, store: JobStore, metrics: Metrics) -> None:
        self.settings = settings
        self.store = store
        self.metrics = metrics
        cores, self.on_cluster = usable_cores(), settings.address is not None
        self.capacity = settings.workers or cores
        self.most_jobs = JOBS_PER_CORE * cores if self.on_cluster else self.capacity
        self.quick_lanes = max(1, (cores if self.on_cluster else self.capacity) // CORES_PER_QUICK_LANE)
        self.turns: dict[Runner, Turn] = {}
        self.runners = Runners(settings.address, store.folder.lock, self._hear)
        self._wake = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def busy_workers(self) -> int:
        return min(self.capacity, sum(turn.workers for turn in self.turns.values()))

    async def start(self) -> None:
        for job in self.store.page("running", None, None):
            if not self._finish_from_disk(job):
                self._put_back(job, job.cancelling, {"seconds": job.seconds})
        await self.runners.start(1 + (1 if self.on_cluster else min(self.capacity, MOST_WARM)))
        self._tasks = [asyncio.create_task(self._keep_scheduling()), asyncio.create_task(self._watch_memory())]

    def wind_down(self) -> None:
        """Start nothing more, and have each running job save its checkpoint."""
        for task in self._tasks:
            task.cancel()
        for turn in self.turns.values():
            turn.pause()

    async def close(self) -> None:
        self.wind_down()
        deadline = time.monotonic() + PAUSE_SECONDS
        while any(turn.ending is None for turn in self.turns.values()) and time.monotonic() < deadline:
            await asyncio.sleep(TICK_SECONDS / 5)
        await self.runners.close()
        self._settle_all()

    def wake(self) -> None:
        self._wake.set()

    def cancel(self, job: Record) -> None:
        if job.state == "queued":
            self._end(job, "cancelled", {"status": "interrupted"})
        for turn in self.turns.values():
            if turn.job.id == job.id and not turn.cancelled:
                self.store.change(job.id, cancelling=True)
                turn.cancelled = True
                turn.pause()
        self.wake()

    async def _keep_scheduling(self) -> None:
        while True:
            self._wake.clear()
            try:
                self._step()
            except Exception as error:  # a full disk, say: the same step is tried again
                log.error("cannot update the jobs: %r", error)
                await asyncio.sleep(IDLE_TICK_SECONDS)
            with suppress(TimeoutError):
                async with asyncio.timeout(TICK_SECONDS if self.turns else IDLE_TICK_SECONDS):
                    await self._wake.wait()

    def _step(self) -> None:
        self._settle_all()
        now, capacity = time.monotonic(), self.capacity
        queued = {job.id: job for job in self.store.queued(min(capacity, self.most_jobs))}
        running = {turn.job.id: turn for turn in self.turns.values()}
        claims = [turn.claim(now, capacity) for turn in running.values()]
        for job in queued.values():
            claims.append(
                policy.Claim(job.id, job.priority, job.level, job.number, policy.width(job.options, capacity))
            )
        if self.on_cluster:  # actors take a second to start, so small jobs first try without them
            local = {job.id for job in queued.values() if job.quick} | {key for key in running if running[key].quick}
            claims = [claim for claim in claims if claim.id not in local]
        shares = policy.share(claims, capacity, self.most_jobs)
        free = capacity - sum(turn.holds(shares.get(job_id, 0), now) for job_id, turn in running.items())

        waiting = 0  # for a runner
        for job_id, share in shares.items():
            if (turn := running.get(job_id)) is not None:
                if turn.quick and free > 0:
                    turn.quick, free = False, free - 1
                continue
            job = queued[job_id]
            workers = policy.width(job.options, capacity) or max(1, min(share, free))
            if workers > free or len(self.turns) >= 2 * self.most_jobs + self.quick_lanes:
                break
            free -= workers
            waiting += not self._begin(job, workers, quick=False)
        if (lanes := self.quick_lanes - sum(turn.quick for turn in self.turns.values())) > 0:
            waiting += sum(not self._begin(job, 1, quick=True) for job in self.store.queued(lanes, quick=True))

        for job_id, turn in running.items():
            turn.steer(shares.get(job_id, 0), now)
        self.runners.maintain(waiting)

    def _begin(self, job: Record, workers: int, quick: bool) -> bool:
        """Returns False if no runner is free."""
        if not self.runners.available:
            return False
        started = job.started or time.time()
        self.store.move(job.id, "queued", "running", started=started, turns=job.turns + 1, workers=workers, quick=False)
        if job.started is None:
            self.metrics.queue_seconds.observe(started - job.submitted)
        options = {"checkpoint_every": self.settings.checkpoint_every, "cluster_timeout": CLUSTER_SECONDS} | job.options
        if options.get("backend") not in policy.ONE_CORE_BACKENDS:
            options |= {"workers": workers, "address": None if quick else self.settings.address}
        assignment = Assignment(
            folder=str(self.store.folder.files(job.id).folder),
            name=job.name,
            options=options,
            seconds=job.seconds,
            size_limit=self.settings.limits.unpacked_bytes,
        )
        runner = self.runners.take()
        self.turns[runner] = Turn(job, runner, workers, quick)
        runner.send("solve", **asdict(assignment))
        return True

    def _hear(self, runner: Runner, message: dict[str, Any]) -> None:
        if (cpus := message.pop("cpus", None)) is not None:
            self.capacity = self.settings.workers or max(1, cpus)
        turn, kind = self.turns.get(runner), message["kind"]
        if turn is None or kind not in ("progress", "log"):
            if turn is not None:
                turn.ending = turn.ending or message
            self.wake()
            return
        del message["kind"]
        standing = {key: message[key] for key in SUMMARY_KEYS} if kind == "progress" else {}
        try:
            self.store.change(turn.job.id, (kind, message), **standing)
        except Exception as error:
            log.error("cannot record the progress of job %s: %r", turn.job.id, error)

    def _settle_all(self) -> None:
        for runner, turn in list(self.turns.items()):
            if (ending := turn.ending) is not None:
                self._settle(turn, ending)
                del self.turns[runner]
                if ending.get("worn", True) or turn.fault or ending["peak_memory"] > WORN_BYTES:
                    runner.kill()
                elif not runner.ended:
                    self.runners.give_back(runner)

    def _settle(self, turn: Turn, ending: dict[str, Any]) -> None:
        job, kind = self.store.get(turn.job.id), ending["kind"]
        assert job is not None  # a running job cannot be deleted
        peak = max(job.peak_memory or 0, turn.peak_memory, ending.get("peak_memory", 0)) or None
        values = {key: ending[key] for key in (*SUMMARY_KEYS, "status") if key in ending} | {"peak_memory": peak}
        killed_for_delay = kind == "died" and turn.asked_to_pause < math.inf and turn.fault is None
        if kind == "finished":
            self._end(job, "finished", values)
        elif kind == "died" and self._finish_from_disk(job):
            return
        elif kind == "paused" or killed_for_delay or turn.cancelled:
            self._put_back(job, turn.cancelled, {"seconds": job.seconds} | values)
        else:
            cause = (turn.fault or ending["error"]).encode(errors="backslashreplace").decode()
            self._end(job, "failed", values | {"error": cause, "bad_input": ending.get("bad_input", False)})

    def _finish_from_disk(self, job: Record) -> bool:
        """A runner may have saved the result, and died before it could say so."""
        saved = self.store.folder.files(job.id).folder / RESULT
        if not saved.exists():
            return False
        result = json.loads(saved.read_bytes())
        self._end(job, "finished", {key: result[key] for key in (*SUMMARY_KEYS, "status")})
        return True

    def _put_back(self, job: Record, cancelled: bool, values: dict[str, Any]) -> None:
        """For a job whose turn was cut short."""
        if cancelled:
            self._end(job, "cancelled", values | {"status": "interrupted"})
        else:
            self.store.move(job.id, "running", "queued", workers=0, level=policy.level(values["seconds"]), **values)

    def _end(self, job: Record, state: State, values: dict[str, Any]) -> None:
        ended = self.store.move(job.id, job.state, state, workers=0, **values)
        self.metrics.ended.labels(state).inc()
        self.metrics.solve_seconds.observe(ended.seconds)
        with suppress(OSError):
            self.store.folder.drop_search(job.id)
        log.info("job %s %s: %s", job.id, state, ended.error or ended.status)

    async def _watch_memory(self) -> None:
        limit = self.settings.job_memory
        while True:
            await asyncio.sleep(MEMORY_SECONDS)
            for turn in list(self.turns.values()):
                if time.monotonic() - turn.began > MEMORY_SECONDS:
                    used = await asyncio.to_thread(turn.runner.memory)
                    turn.peak_memory = max(turn.peak_memory, used)
                    if used > limit and turn.ending is None:
                        turn.fault = f"the job took {used / 1e6:,.0f} MB, and the server allows {limit / 1e6:,.0f} MB"
                        turn.runner.kill()
