# cython: boundscheck=True, wraparound=True, cdivision=False
"""Keep a pool of workers busy with the scheduler's tasks, whatever becomes of single workers."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING

from bnb.core.statistics import CORES
from bnb.errors import SolveError
from bnb.runtime.crew import Crew
from bnb.runtime.protocol import HEARTBEAT_SECONDS, Cutoff, Done, Found, Joined, Load, Lost, Progress, Report, Split
from bnb.subsolvers.base import Task
from bnb.subsolvers.tree.pacing import TASK_TO_OVERHEAD

if TYPE_CHECKING:
    from bnb.runtime.scheduler import Scheduler
else:
    from cython.cimports.bnb.runtime.scheduler import Scheduler

STRIKES = 3
LONGEST_WAIT = 0.05
SPLIT_AFTER = 3  # messages' worth of time that a task runs before it may be split
SPARE_AFTER = 3  # times that, after which idle workers stop waiting for its nodes
SILENCE = 1.5  # heartbeats, after which a worker may be hung
TWIN_AFTER = 0.5  # seconds that a task runs, though told to split, before a worker with nothing else to do races it
LONG_TASK = 0.2  # seconds, after which the helpers do not wait for a task's end
PARTING_SECONDS = 0.05
DRIVER_SHARE = 0.25  # of its time that the driver would be busy, if every task used its whole budget
DRIVER_SLACK = 1.7  # the shortest task lasts as long as the driver needs for this many outcomes from each worker
USUAL_WORK_SECONDS = 1.6e-9


class Seat:
    """One worker as the driver sees it. It runs `tasks[0]`, and has done so, or idled, since `since`.

    A task that tells of its progress `pauses` for nested ones, and has `lent` them some of that time.
    """

    def __init__(self, now: float) -> None:
        self.since = self.heard = now
        self.tasks: list[Task] = []
        self.asked_to_split, self.pauses, self.lent = False, False, 0.0


class Dispatcher:
    """Serves one phase. If `places` is given, only so many workers ever take part in it."""

    def __init__(self, scheduler: Scheduler, crew: Crew, places: int | None = None) -> None:
        self.scheduler, self.crew, self.pool = scheduler, crew, crew.pool
        self.run, self.statistics = scheduler.run, scheduler.run.statistics
        self.load = Load(scheduler.phase.instance, scheduler.run.toolkit)
        self.places = math.inf if places is None else places
        self.seats: dict[int, Seat] = {}
        self.idle: dict[int, None] = {}  # ordered sets of the workers with no task, and with room for a second
        self.single: dict[int, None] = {}
        self.runners: dict[int, list[int]] = {}  # by task
        self.strikes: Counter[bytes] = Counter()
        self.cutoff = scheduler.stores.best_value
        self.busy_seconds, self.work = 0.01, 0.01 / USUAL_WORK_SECONDS
        self.task_seconds = 0.0
        self.checked = self.turned = self.pool.now()
        for worker in crew.members:
            self._seat(worker)

    def step(self, wait: bool) -> None:
        """Hand out tasks and take in reports. If it may `wait` for those, the caller must soon call again."""
        self._hand_out()
        seconds = (
            0.0 if not wait else LONGEST_WAIT if self.scheduler.ordered or not self.idle else self._feed_the_idle()
        )
        self._listen(seconds)
        self._spread_cutoff()
        self._drop_the_silent()
        if not wait:
            idle = len(self.idle)
            self._hand_out()
            if len(self.idle) < idle:  # a pool may hold orders back until it is next asked for reports
                self._listen(0.0)

    def call_back(self) -> None:
        """Give running tasks a moment to return their work."""
        if self.scheduler.ordered:
            return
        wanted = set()
        for worker in self.seats:
            for task in self._seat_of(worker).tasks:
                if task.divisible:
                    wanted.add(task.id)
                    self.pool.send(worker, Split(task.id))
        deadline = self.pool.now() + PARTING_SECONDS + 10 * self.pool.message_seconds
        while not wanted.isdisjoint(self.runners) and (left := deadline - self.pool.now()) > 0:
            self._listen(left)

    def split_oldest(self, count: int) -> None:
        """Ask so many running tasks to return their open nodes."""
        for worker in [worker for _, worker in self._busy() if self._seat_of(worker).tasks[0].divisible][:count]:
            self._split(worker)

    def book_unfinished(self) -> None:
        """At the end of the phase, for the tasks whose outcomes will not count."""
        for since, worker in self._busy():
            seat = self._seat_of(worker)
            self.statistics.add(CORES + seat.tasks[0].runner.account, self.pool.now() - since - seat.lent, calls=0)

    def _seat_of(self, worker: int) -> Seat:
        return self.seats[worker]

    def _busy(self) -> list[tuple[float, int]]:
        """Each worker that has a task, after the moment at which it began that; the earliest first."""
        return sorted([(self._seat_of(worker).since, worker) for worker in self.seats if worker not in self.idle])

    def _seat(self, worker: int) -> None:
        if self.places > 0:
            self.places -= 1
            self.seats[worker] = Seat(self.pool.now())
            self.idle[worker] = None
            self.pool.share(worker, self.load)

    def _hand_out(self) -> None:
        scheduler, pool, workers = self.scheduler, self.pool, len(self.seats)
        seconds = max(pool.message_seconds, workers * pool.driver_seconds / (DRIVER_SHARE * TASK_TO_OVERHEAD))
        speed = self.work / self.busy_seconds
        least_work = (pool.message_seconds + DRIVER_SLACK * workers * pool.driver_seconds) * speed
        scheduler.pace(workers, seconds * speed, least_work)
        if scheduler.phase.main.stays_here:
            for worker in list(self.idle):  # a racer's next task is for that worker alone
                if task := scheduler.next_task(worker):
                    self._assign(worker, task)
            self._use_the_spare()
            self._stock_the_helpers()
            return
        if not self.idle and pool.now() - self.turned >= LONG_TASK:
            self._let_helpers_in()
        while self.idle and (task := scheduler.next_task(worker := next(iter(self.idle)))):
            self._assign(worker, task)
        # A second task hides the round trip. Behind a long task it would only go stale, or be missed elsewhere.
        short = self.task_seconds < 10 * TASK_TO_OVERHEAD * scheduler.budget.overhead / speed
        while self.single and short and (scheduler.ordered or scheduler.phase.main.backlog > workers):
            if (task := scheduler.next_task(worker := next(iter(self.single)))) is None:
                break
            self._assign(worker, task)

    def _let_helpers_in(self) -> None:
        """No worker has come free for long, and one node may take seconds more."""
        for worker in list(self.single):
            if self._seat_of(worker).pauses and (task := self.scheduler.nested_task(worker)):
                self._assign(worker, task)

    def _use_the_spare(self) -> None:
        while self.idle and (task := self.scheduler.spare_task(worker := next(iter(self.idle)))):
            self._assign(worker, task)

    def _stock_the_helpers(self) -> None:
        """A driver that works on the root answers late, so a worker that helps it gets its next task in advance."""
        scheduler = self.scheduler
        for worker in self.seats:
            tasks = self._seat_of(worker).tasks
            if len(tasks) == 1 and tasks[0].id in scheduler.in_flight and not scheduler.is_main(tasks[0]):
                if task := scheduler.next_task(worker) or scheduler.spare_task(worker):
                    self._assign(worker, task)

    def _assign(self, worker: int, task: Task) -> None:
        seat = self._seat_of(worker)
        self.pool.send(worker, task)
        self.runners.setdefault(task.id, []).append(worker)
        if not seat.tasks:
            seat.since = seat.heard = self.turned = self.pool.now()
        seat.tasks.append(task)
        self._sort(worker)

    def _sort(self, worker: int) -> None:
        tasks = self._seat_of(worker).tasks
        self.idle.pop(worker, None)
        self.single.pop(worker, None)
        if not tasks:
            self.idle[worker] = None
        elif len(tasks) == 1 and tasks[0].divisible:
            self.single[worker] = None

    def _feed_the_idle(self) -> float:
        """Split the oldest tasks; where that brings nothing, find other work. Returns how long to wait for reports."""
        now, pool, busy = self.pool.now(), self.pool, self._busy()
        # A task has about as long to go as it has run. Splitting all younger ones would only queue them at the driver.
        ripe = SPLIT_AFTER * pool.message_seconds + len(busy) * pool.driver_seconds
        for since, worker in busy[: len(self.idle)]:
            if now - since < ripe:
                return max(since + ripe - now, ripe / 4)
            self._split(worker)
        if busy and (left := busy[0][0] + SPARE_AFTER * ripe - now) > 0:
            return max(left, ripe / 4)
        self._race([worker for _, worker in busy if now - self._seat_of(worker).heard > SILENCE * HEARTBEAT_SECONDS])
        self._use_the_spare()
        self._race([worker for since, worker in busy if now - since >= TWIN_AFTER])
        return LONGEST_WAIT

    def _race(self, workers: list[int]) -> None:
        for worker in workers:
            for task in self._seat_of(worker).tasks:
                if (spare := next(iter(self.idle), None)) is None:
                    return
                if task.divisible and len(self.runners[task.id]) == 1 and task.id in self.scheduler.in_flight:
                    self._assign(spare, self.scheduler.twin_of(task, spare))  # they differ in what they have learnt
                    self.statistics.add("driver.raced_tasks")

    def _split(self, worker: int) -> None:
        seat = self._seat_of(worker)
        if not seat.asked_to_split and seat.tasks[0].divisible:
            seat.asked_to_split = True
            self.pool.send(worker, Split(seat.tasks[0].id))
            self.statistics.add("driver.splits")

    def _listen(self, seconds: float) -> None:
        for worker, report in self.crew.reports(seconds):
            self._hear(worker, report)

    def _hear(self, worker: int, report: Report) -> None:
        if isinstance(report, Joined):
            self._seat(worker)
        elif worker not in self.seats:
            return
        elif isinstance(report, Lost):
            if report.out_of_memory and [task for task in self._seat_of(worker).tasks if task.key is not None]:
                self.run.limits.halt("memory_limit")
            self._unseat(worker, report.reason)
        else:
            self._seat_of(worker).heard = self.pool.now()
            if isinstance(report, Done):
                self._finish(worker, report)
            elif isinstance(report, Found):
                self.scheduler.offer(report.news)
            elif isinstance(report, Progress):
                self._note_progress(self._seat_of(worker), report)

    def _note_progress(self, seat: Seat, progress: Progress) -> None:
        if seat.tasks and seat.tasks[0].id == progress.task_id:
            seat.pauses = True
            self.scheduler.note_progress(seat.tasks[0], progress.work)

    def _finish(self, worker: int, done: Done) -> None:
        seat, outcome = self._seat_of(worker), done.outcome
        place = 1 if done.nested else 0
        if len(seat.tasks) <= place or seat.tasks[place].id != outcome.task_id:
            self.scheduler.offer(outcome.news)  # a repeat, or of an earlier phase
            if outcome.task_id in [each.id for each in seat.tasks]:
                # This outcome may rest on solutions in the one that went missing.
                self.crew.discard(worker, "one of its outcomes went missing")
                self._unseat(worker, None)
            return
        if not self._release(task := seat.tasks.pop(place), worker):
            for rival in self.runners[task.id]:
                self.pool.send(rival, Split(task.id))  # its outcome no longer counts
        if done.nested:
            seat.lent += done.seconds
        else:
            seat.since = self.turned = seat.heard
            seat.asked_to_split, seat.pauses, seat.lent = False, False, 0.0
        self._sort(worker)
        if task.divisible:
            self.busy_seconds += done.seconds
            self.work += outcome.work
            self.task_seconds += 0.2 * (done.seconds - self.task_seconds)
        self.statistics.add("workers.busy", done.seconds, found=outcome.nodes)
        if task.id not in self.scheduler.in_flight:  # it has lost a race
            self.statistics.add(CORES + task.runner.account, done.seconds, calls=0)
        self.scheduler.deliver(outcome, worker)

    def _release(self, task: Task, worker: int) -> bool:
        """Return whether nobody runs the task any more."""
        self.runners[task.id].remove(worker)
        if self.runners[task.id]:
            return False
        del self.runners[task.id]
        return True

    def _unseat(self, worker: int, fault: str | None) -> None:
        """Take back a worker's tasks. With a `fault`, the task that it ran may be the cause."""
        tasks = self._seat_of(worker).tasks
        del self.seats[worker]
        self.idle.pop(worker, None)
        self.single.pop(worker, None)
        self.scheduler.forget(worker)
        self.statistics.add("driver.lost_workers")
        for task in reversed(tasks):
            if self._release(task, worker):
                self.scheduler.take_back(task)
        if tasks and fault is not None and (key := tasks[0].key) is not None:
            self.strikes[key] += 1
            if self.strikes[key] >= STRIKES:
                raise SolveError(f"one task has brought down {STRIKES} workers; the last: {fault}")

    def _spread_cutoff(self) -> None:
        if (value := self.scheduler.stores.best_value) < self.cutoff and not self.scheduler.ordered:
            self.cutoff = value
            for worker in self.seats:
                if worker not in self.idle:
                    self.pool.send(worker, Cutoff(value))

    def _drop_the_silent(self) -> None:
        now, timeout = self.pool.now(), self.run.options.worker_timeout
        interval = min(HEARTBEAT_SECONDS, timeout) / 4
        if now - self.checked < interval:
            return
        deaf = max(0.0, now - self.checked - interval - LONGEST_WAIT)  # the driver was busy or suspended
        self.checked = now
        for worker in list(self.seats):
            seat = self._seat_of(worker)
            seat.heard = min(now, seat.heard + deaf)
            if seat.tasks and now - seat.heard > timeout:
                self.crew.discard(worker, fault := f"silent for {timeout:g} s")
                self._unseat(worker, fault)
