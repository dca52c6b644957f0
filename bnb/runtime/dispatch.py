"""Keep a pool of workers busy with the driver's tasks, whatever becomes of single workers."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from bnb.core.result import Status
from bnb.errors import SolveError
from bnb.runtime.crew import Crew
from bnb.runtime.protocol import HEARTBEAT_SECONDS, Assign, Cutoff, Done, Found, Joined, Load, Lost, Report, Split
from bnb.subsolvers.tree.bundle import Bundle
from bnb.subsolvers.tree.schedule import TASK_TO_OVERHEAD, Schedule

STRIKES = 3
LONGEST_WAIT = 0.05
SPLIT_AFTER = 3  # messages' worth of time that a task runs before it may be split
TWIN_AFTER = 0.5  # seconds that a task runs, though told to split, before an idle worker races it
PARTING_SECONDS = 0.05
DRIVER_SHARE = 0.25  # of its time that the driver would be busy, if every task used its whole budget
DRIVER_SLACK = 1.7  # the shortest task lasts as long as the driver needs for this many outcomes from each worker
USUAL_WORK_SECONDS = 1.6e-9


@dataclass
class Seat:
    """One worker as the driver sees it. It runs `tasks[0]`, and has done so, or idled, since `since`."""

    since: float
    heard: float
    tasks: list[Bundle] = field(default_factory=list)
    asked_to_split: bool = False


class Dispatcher:
    def __init__(self, schedule: Schedule, crew: Crew) -> None:
        self.schedule = schedule
        self.driver = schedule.driver
        self.crew = crew
        self.pool = crew.pool
        self.load = Load(self.driver.instance, self.driver.options)
        self.seats: dict[int, Seat] = {}
        self.idle: dict[int, None] = {}  # ordered sets of the workers with no task, and with one
        self.single: dict[int, None] = {}
        self.runners: dict[int, list[int]] = {}  # by task
        self.strikes: Counter[bytes] = Counter()
        self.cutoff = self.driver.incumbent.value
        self.busy_seconds, self.work = 0.01, 0.01 / USUAL_WORK_SECONDS
        self.task_seconds = 0.0
        self.checked = self.pool.now()
        for worker in crew.members:
            self._seat(worker)

    def run(self, stopped: Callable[[], Status | None]) -> Status | None:
        """Search until the tree is finished, or `stopped` gives a reason to end."""
        while not self.driver.finished:
            if status := stopped():
                if not self.schedule.ordered:
                    self._call_back()
                return None if self.driver.finished else status
            self._hand_out()
            wait = LONGEST_WAIT if self.schedule.ordered or not self.idle else self._feed_the_idle()
            for worker, report in self.crew.reports(wait):
                self._hear(worker, report)
            self._spread_cutoff()
            self._drop_the_silent()
        return None

    def _seat(self, worker: int) -> None:
        now = self.pool.now()
        self.seats[worker] = Seat(now, now)
        self.idle[worker] = None
        self.pool.share(worker, self.load)

    def _hand_out(self) -> None:
        schedule, pool, workers = self.schedule, self.pool, len(self.seats)
        if not schedule.ordered:
            schedule.workers = max(1, workers)
            seconds = max(pool.message_seconds, workers * pool.driver_seconds / (DRIVER_SHARE * TASK_TO_OVERHEAD))
            speed = self.work / self.busy_seconds
            schedule.overhead = seconds * speed + 2 * schedule.copying
            schedule.least_work = (pool.message_seconds + DRIVER_SLACK * workers * pool.driver_seconds) * speed
        while self.idle and (task := schedule.next_task(worker := next(iter(self.idle)))):
            self._assign(worker, task)
        # A second task hides the round trip. Behind a long task it would only go stale, or be missed elsewhere.
        longest = 10 * TASK_TO_OVERHEAD * schedule.overhead * self.busy_seconds / self.work
        while self.single and self.task_seconds < longest and (schedule.ordered or len(self.driver.queue) > workers):
            if (task := schedule.next_task(worker := next(iter(self.single)))) is None:
                break
            self._assign(worker, task)

    def _assign(self, worker: int, task: Bundle) -> None:
        seat = self.seats[worker]
        self.pool.send(worker, Assign(task, seat.tasks[0].id if seat.tasks else None))
        self.runners.setdefault(task.id, []).append(worker)
        seat.tasks.append(task)
        if len(seat.tasks) == 1:
            seat.since = seat.heard = self.pool.now()
            del self.idle[worker]
            self.single[worker] = None
        else:
            del self.single[worker]

    def _feed_the_idle(self) -> float:
        """Split the oldest tasks; where that brings nothing, race them. Returns how long to wait for reports."""
        now, pool = self.pool.now(), self.pool
        busy = sorted((seat.since, worker) for worker, seat in self.seats.items() if seat.tasks)
        # A task has about as long to go as it has run. Splitting all younger ones would only queue them at the driver.
        ripe = SPLIT_AFTER * pool.message_seconds + len(busy) * pool.driver_seconds
        for since, worker in busy[: len(self.idle)]:
            if now - since < ripe:
                return max(since + ripe - now, ripe / 4)
            self._split(worker)
        for since, worker in busy:
            for task in self.seats[worker].tasks:
                spare = next(iter(self.idle), None)
                if spare is None or now - since < TWIN_AFTER:
                    return LONGEST_WAIT
                if len(self.runners[task.id]) == 1 and task.id in self.driver.in_flight:
                    self._race(task, spare)
        return LONGEST_WAIT

    def _race(self, task: Bundle, worker: int) -> None:
        """Workers differ in seed and in what they have learnt. The first outcome counts."""
        news = task.knowledge if task.fresh else self.driver.shared.news_for(worker)
        self._assign(worker, replace(task, knowledge=news, incumbent_value=self.driver.incumbent.value))
        self.driver.statistics.add("driver.raced_tasks")

    def _split(self, worker: int) -> None:
        seat = self.seats[worker]
        if not seat.asked_to_split:
            seat.asked_to_split = True
            self.pool.send(worker, Split(seat.tasks[0].id))
            self.driver.statistics.add("driver.splits")

    def _hear(self, worker: int, report: Report) -> None:
        if isinstance(report, Joined):
            self._seat(worker)
        elif isinstance(report, Lost):
            self._unseat(worker, report.reason)
        else:
            self.seats[worker].heard = self.pool.now()
            if isinstance(report, Done):
                self._finish(worker, report)
            elif isinstance(report, Found):
                self.driver.offer(report.solutions)

    def _finish(self, worker: int, done: Done) -> None:
        seat, outcome = self.seats[worker], done.outcome
        if not seat.tasks or seat.tasks[0].id != outcome.task_id:
            if any(task.id == outcome.task_id for task in seat.tasks):
                # This outcome may rest on solutions in the one that went missing.
                self.crew.discard(worker, "one of its outcomes went missing")
                self._unseat(worker, None)
            return
        self._release(seat.tasks.pop(0), worker)
        seat.since, seat.asked_to_split = seat.heard, False
        if seat.tasks:
            self.single[worker] = None
        else:
            del self.single[worker]
            self.idle[worker] = None
        self.busy_seconds += done.seconds
        self.work += outcome.work
        self.task_seconds += 0.2 * (done.seconds - self.task_seconds)
        self.driver.statistics.add("workers.busy", done.seconds, found=outcome.nodes)
        self.schedule.deliver(outcome, worker)

    def _release(self, task: Bundle, worker: int) -> bool:
        """Return whether nobody runs the task any more."""
        self.runners[task.id].remove(worker)
        if self.runners[task.id]:
            return False
        del self.runners[task.id]
        return True

    def _unseat(self, worker: int, fault: str | None) -> None:
        """Take back a worker's tasks. With a `fault`, the task that it ran may be the cause."""
        tasks = self.seats.pop(worker).tasks
        self.idle.pop(worker, None)
        self.single.pop(worker, None)
        self.driver.shared.forget(worker)
        self.driver.statistics.add("driver.lost_workers")
        for task in reversed(tasks):
            if self._release(task, worker):
                self.schedule.take_back(task)
        if tasks and fault is not None:
            self.strikes[tasks[0].node.changes] += 1
            if self.strikes[tasks[0].node.changes] >= STRIKES:
                raise SolveError(f"one task has brought down {STRIKES} workers; the last: {fault}")

    def _spread_cutoff(self) -> None:
        if self.driver.incumbent.value < self.cutoff and not self.schedule.ordered:
            self.cutoff = self.driver.incumbent.value
            for worker, seat in self.seats.items():
                if seat.tasks:
                    self.pool.send(worker, Cutoff(self.cutoff))

    def _drop_the_silent(self) -> None:
        now, timeout = self.pool.now(), self.driver.options.worker_timeout
        interval = min(HEARTBEAT_SECONDS, timeout) / 4
        if now - self.checked < interval:
            return
        deaf = max(0.0, now - self.checked - interval - LONGEST_WAIT)  # the driver was busy or suspended
        self.checked = now
        for worker, seat in list(self.seats.items()):
            seat.heard = min(now, seat.heard + deaf)
            if seat.tasks and now - seat.heard > timeout:
                self.crew.discard(worker, fault := f"silent for {timeout:g} s")
                self._unseat(worker, fault)

    def _call_back(self) -> None:
        """Give running tasks a moment to return their work."""
        for worker, seat in self.seats.items():
            for task in seat.tasks:
                self.pool.send(worker, Split(task.id))
        deadline = self.pool.now() + PARTING_SECONDS + 10 * self.pool.message_seconds
        while self.runners and (left := deadline - self.pool.now()) > 0:
            for worker, report in self.crew.reports(left):
                self._hear(worker, report)
