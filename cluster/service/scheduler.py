"""Gives jobs their turns on the runners, as `policy` says."""

import asyncio
import logging
import time
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from bnb.runtime.machine import usable_cores
from cluster.service import policy
from cluster.service.channel import SUMMARY_KEYS, Assignment
from cluster.service.metrics import Metrics
from cluster.service.outcomes import Outcomes
from cluster.service.runners import Runner, Runners
from cluster.service.settings import Settings
from cluster.service.store import JobStore, Record
from cluster.service.turn import PAUSE_SECONDS, Turn
from cluster.service.watch import watch_turns

TICK_SECONDS = 0.1
IDLE_TICK_SECONDS = 1.0
MOST_WARM = 4  # runners for ordinary turns that are started before they are needed
JOBS_PER_CORE = 4  # on a cluster, each running job still has its driver on the server's machine
CORES_PER_QUICK_LANE = 4
CLUSTER_SECONDS = 3600.0  # for which a job waits for a CPU of Ray, since other jobs may hold them all
WORN_BYTES = 2**30  # a runner that has grown so large is replaced, to give the memory back
COMPLAINT_SECONDS = 30.0  # between two lines of the log about a database that takes no change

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
        self._outcomes = Outcomes(store, metrics)
        self._use = policy.RecentUse(time.monotonic())
        self._quotas: dict[str, int] = {}
        self._next_complaint = 0.0
        self._wake = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def busy_workers(self) -> int:
        return min(self.capacity, sum(turn.workers for turn in self.turns.values()))

    async def start(self) -> None:
        await self.runners.start(1 + (1 if self.on_cluster else min(self.capacity, MOST_WARM)))
        work = self._keep_scheduling(), watch_turns(self.turns, self.store, self.settings)
        self._tasks = list(map(asyncio.create_task, work))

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
        try:
            self._settle_all()
        except Exception as error:  # the next start finds these jobs as after a crash
            self._complain(error)

    def wake(self) -> None:
        self._wake.set()

    def cancel(self, job: Record) -> None:
        turn = next((turn for turn in self.turns.values() if turn.job.id == job.id), None)
        if turn is None and job.ended is None:
            self._outcomes.end(job, "cancelled", {"status": "interrupted"})
        elif turn is not None and not turn.cancelled:
            self.store.mark_cancelling(job.id)
            turn.cancelled = True
            turn.pause()
        self.wake()

    async def _keep_scheduling(self) -> None:
        recovered = False
        while True:
            self._wake.clear()
            try:
                if not recovered:
                    self._outcomes.recover()
                    recovered = True
                self._step()
            except Exception as error:  # a full disk, say: the same step is tried again
                self._complain(error)
                await asyncio.sleep(TICK_SECONDS)
            with suppress(TimeoutError):
                async with asyncio.timeout(TICK_SECONDS if self.turns else IDLE_TICK_SECONDS):
                    await self._wake.wait()

    def _step(self) -> None:
        now = time.monotonic()
        self._use.advance(now, self._held())
        self._settle_all()
        owners = list(+self.store.waiting)
        self._quotas = self.store.accounts.worker_quotas() if owners or self.turns else {}
        most = min(self.capacity, self.most_jobs)
        queued = {job.id: job for owner in owners for job in self.store.queued(owner, most)}
        running = {turn.job.id: turn for turn in self.turns.values()}

        claims = [self._claim(turn.job, turn.level(now)) for turn in running.values()]
        claims += [self._claim(job, job.level) for job in queued.values()]
        if self.on_cluster:  # actors take a second to start, so small jobs first try without them
            local = {job.id for job in queued.values() if job.quick} | {key for key in running if running[key].quick}
            claims = [claim for claim in claims if claim.id not in local]
        use = self._use.standing({turn.job.owner for turn in running.values() if not turn.quick})
        shares = policy.share(claims, self.capacity, self.most_jobs, use, self._quotas)
        for job_id, turn in running.items():
            turn.steer(shares.get(job_id, 0), now)

        held = self._held()
        waiting = self._begin_shares(shares, queued, running, held, now)
        self.runners.maintain(len(waiting) + self._begin_quick(owners, held, waiting))

    def _held(self) -> Counter[str]:
        held: Counter[str] = Counter()
        for turn in self.turns.values():
            held[turn.job.owner] += turn.workers
        return held

    def _most_workers(self, owner: str) -> int:
        return min(self.capacity, self._quotas.get(owner, self.capacity))

    def _within_quota(self, owner: str, workers: int) -> bool:
        return workers <= self._quotas.get(owner, workers)

    def _claim(self, job: Record, level: int) -> policy.Claim:
        width = policy.width(job.options, self._most_workers(job.owner))
        return policy.Claim(job.id, job.priority, level, job.number, width, job.owner)

    def _begin_shares(
        self,
        shares: dict[str, int],
        queued: dict[str, Record],
        running: dict[str, Turn],
        held: Counter[str],
        now: float,
    ) -> set[str]:
        """Returns the jobs that wait only for a runner."""
        free = self.capacity - sum(turn.holds(shares.get(job_id, 0), now) for job_id, turn in running.items())
        waiting = set()
        for job_id, share in shares.items():
            if (turn := running.get(job_id)) is not None:
                if turn.quick and free > 0:
                    turn.quick, free = False, free - 1
                continue
            job = queued[job_id]
            workers = policy.width(job.options, self._most_workers(job.owner)) or max(1, min(share, free))
            if workers > free:
                break
            # Jobs that cannot pause pile up. That must not shut out a user who has none running.
            crowded = held[job.owner] and len(self.turns) >= 2 * self.most_jobs + self.quick_lanes
            if not crowded and self._within_quota(job.owner, held[job.owner] + workers):
                free -= workers
                held[job.owner] += workers
                if not self._begin(job, workers, quick=False):
                    waiting.add(job_id)
        return waiting

    def _begin_quick(self, owners: list[str], held: Counter[str], placed: set[str]) -> int:
        """Returns the number of further jobs that wait only for a runner."""
        lanes, waiting = self.quick_lanes - sum(turn.quick for turn in self.turns.values()), 0
        for owner in sorted(owners, key=lambda owner: self._use.by_user.get(owner, 0.0)):
            for job in self.store.queued(owner, lanes, quick=True) if lanes > 0 and self.store.waiting[owner] else ():
                if job.id not in placed and self._within_quota(owner, held[owner] + 1):
                    lanes -= 1
                    held[owner] += 1
                    waiting += not self._begin(job, 1, quick=True)
        return waiting

    def _begin(self, job: Record, workers: int, quick: bool) -> bool:
        """Returns False if no runner is free."""
        if not self.runners.available:
            return False
        started = job.started or time.time()
        self.store.move(job, "running", started=started, turns=job.turns + 1, workers=workers, quick=False)
        if job.started is None:
            self.metrics.queue_seconds.observe(started - job.submitted)
        options = {"checkpoint_every": self.settings.checkpoint_every, "cluster_timeout": CLUSTER_SECONDS} | job.options
        if options.get("backend") not in policy.ONE_CORE_BACKENDS:
            options |= {"workers": workers, "address": None if quick else self.settings.address}
        assignment = Assignment(
            folder=str(self.store.files(job).folder),
            name=job.name,
            options=options,
            seconds=job.seconds,
            size_limit=self.settings.limits.unpacked_bytes,
            nodes_before=job.nodes_before,
            explain=job.explains is not None,
        )
        runner = self.runners.take()
        self.turns[runner] = Turn(job, runner, workers, quick)
        runner.send("solve", **asdict(assignment))
        return True

    def _hear(self, runner: Runner, message: dict[str, Any]) -> None:
        if (cpus := message.pop("cpus", None)) is not None:
            self.capacity = self.settings.workers or max(1, cpus)
        turn, kind = self.turns.get(runner), message["kind"]
        if turn is None or kind not in ("alive", "blocked", "progress", "log"):
            if turn is not None and kind != "cluster":
                turn.ending = turn.ending or message
            self.wake()
            return
        turn.pulse.hear(time.monotonic())
        del message["kind"]
        if kind == "blocked":
            log.warning("job %s waits for room on the disk", turn.job.id)
        elif kind != "alive":
            standing = {key: message[key] for key in SUMMARY_KEYS} if kind == "progress" else {}
            try:
                self.store.note(turn.job.id, kind, message, **standing)
            except Exception as error:
                self._complain(error)

    def _settle_all(self) -> None:
        # A job that ends may draw on the disk's reserve, so it does not wait behind one that only pauses.
        ended = [(runner, turn, turn.ending) for runner, turn in self.turns.items() if turn.ending is not None]
        for runner, turn, ending in sorted(ended, key=lambda each: not each[1].cancelled):
            self._outcomes.settle(turn, ending)
            del self.turns[runner]
            if ending.get("worn", True) or turn.fault or ending["peak_memory"] > WORN_BYTES:
                runner.kill()
            elif not runner.ended:
                self.runners.give_back(runner)

    def _complain(self, error: Exception) -> None:
        if time.monotonic() >= self._next_complaint:
            self._next_complaint = time.monotonic() + COMPLAINT_SECONDS
            log.error("cannot update the jobs: %r", getattr(error, "orig", error))
