"""Run the phases of a search: on the driver's own core at first, and on the pool once that is worth starting."""

import itertools
from collections.abc import Callable

from bnb.core.result import Status
from bnb.core.vectors import packed
from bnb.runtime.core_time import CoreTime
from bnb.runtime.dispatch import Dispatcher
from bnb.runtime.hosts.top import TopDriver, suits_hosts
from bnb.runtime.run import Run
from bnb.runtime.scheduler import Scheduler
from bnb.stores.delta import Delta
from bnb.subsolvers.base import LOCAL, Task, Workshop
from bnb.subsolvers.helpers import Helpers
from lpcore.clock import Clock

PAUSE_WORK = 40_000_000  # a long task of the main subsolver lets the others in this often


class Search:
    """Task `ids` are unique over all phases, since the outcome of an earlier one may still come."""

    def __init__(self, run: Run) -> None:
        self.run, self.staffing = run, run.staffing
        self.ids = itertools.count()
        self.helpers = Helpers(run.toolkit)
        self._dispatcher: Dispatcher | TopDriver | None = None
        self.time = CoreTime(run)

    def __enter__(self) -> "Search":
        return self

    def __exit__(self, *_: object) -> None:
        self.time.close()

    def finish(self, scheduler: Scheduler, check: Callable[[], Status | None]) -> Status | None:
        """Run a phase to its end, or return why not. `check` is called often, also while a local task runs."""
        main, seat = scheduler.phase.main, _LocalSeat(scheduler, self.run, self.time)
        seat.during_task = lambda: self._attend(seat, check)
        try:
            while not main.finished:
                if status := self.run.limits.stopped() or main.halt or check():
                    if self._is_busy_with(scheduler) and self._dispatcher is not None:
                        self._dispatcher.call_back()
                    return None if main.finished else status
                if not main.stays_here and (dispatcher := self._staff(scheduler)) is not None:
                    seat.close()
                    dispatcher.step(wait=True)
                else:
                    seat.work()
                    if main.stays_here:
                        self._serve_the_pool(scheduler)
        finally:
            seat.close()
            if isinstance(self._dispatcher, TopDriver):
                self._dispatcher.release_hosts()
            elif self._is_busy_with(scheduler) and self._dispatcher is not None:
                self._dispatcher.book_unfinished()
        return None

    def _attend(self, seat: "_LocalSeat", check: Callable[[], Status | None]) -> None:
        scheduler = seat.scheduler
        if scheduler.phase.main.stays_here:
            self._serve_the_pool(scheduler)
            check()
        elif check() or (not scheduler.ordered and self._staff(scheduler) is not None):
            seat.request_split()

    def _serve_the_pool(self, scheduler: Scheduler) -> None:
        with self.staffing.or_alone():
            if not scheduler.phase.main.finished and (dispatcher := self._staff(scheduler)) is not None:
                dispatcher.step(wait=False)

    def _is_busy_with(self, scheduler: Scheduler) -> bool:
        dispatcher = self._dispatcher
        return dispatcher is not None and dispatcher.scheduler is scheduler and dispatcher.crew is self.staffing.crew

    def _staff(self, scheduler: Scheduler) -> Dispatcher | TopDriver | None:
        """The dispatcher, if the pool has a part in this phase by now."""
        if self._is_busy_with(scheduler):
            return self._dispatcher
        staffing, at_root = self.staffing, scheduler.phase.main.stays_here
        if staffing.backend == "inline" or (at_root and not staffing.root_places):
            return None
        if at_root or staffing.may_work_alone:
            with staffing.or_alone():
                if staffing.pool_is_due() and not staffing.hire().members and self._dispatcher is None:
                    list(staffing.hire().reports(0.0))  # only `Joined` can come, and the crew keeps count of that
            if staffing.crew is None or not (staffing.crew.members or self._dispatcher):
                return None
        if suits_hosts(scheduler, staffing.hire()):
            self._dispatcher = TopDriver(scheduler, staffing.hire())
        else:
            self._dispatcher = Dispatcher(scheduler, staffing.hire(), staffing.root_places if at_root else None)
        return self._dispatcher


class _LocalSeat:
    """The worker in the driver's process. It has a clock of its own, which the end of the phase also stops."""

    def __init__(self, scheduler: Scheduler, run: Run, time: CoreTime) -> None:
        self.scheduler, self.run, self.time = scheduler, run, time
        self.during_task: Callable[[], None] | None = None
        self._workshop: Workshop | None = None
        self._task: Task | None = None
        self._paused_at = 0

    def work(self) -> None:
        scheduler = self.scheduler
        if self._workshop is None:
            clock = Clock(None, self._poll)
            clock.deadline = self.run.clock.deadline
            self._workshop = Workshop(scheduler.phase.instance, self.run.toolkit, clock)
        task = self._task = scheduler.next_task(LOCAL)
        assert task is not None, "a search that is neither finished nor stopped has work for a lone worker"
        pauses = scheduler.is_main(task) and scheduler.phase.others and not scheduler.ordered and not task.fresh
        self._workshop.clock.pause(PAUSE_WORK, self._let_others_in if pauses else None)
        self._paused_at = self._workshop.clock.work
        try:
            outcome = self._workshop.run(task)
        except MemoryError:
            self.close()
            scheduler.take_back(task)
            self.run.limits.halt("memory_limit")
        else:
            scheduler.deliver(outcome, LOCAL)

    def request_split(self) -> None:
        if self._workshop is not None and self._workshop.running is not None and not self.scheduler.ordered:
            self._workshop.running.request_split()

    def close(self) -> None:
        if self._workshop is not None:
            self._workshop.clock.poll = None  # so that its memory is freed at once
            self._workshop.clock.pause(0, None)
            self.time.booked_here += self._workshop.seconds
            self._workshop = None

    def _let_others_in(self) -> int:
        workshop, scheduler, main_task = self._workshop, self.scheduler, self._task
        assert workshop is not None and main_task is not None
        scheduler.note_pause(main_task, workshop.clock.work - self._paused_at)
        self._exchange_solutions(workshop)
        while not (workshop.clock.expired() or scheduler.phase.main.finished):
            if (task := scheduler.nested_task(LOCAL)) is None:
                break
            scheduler.deliver(workshop.run(task), LOCAL)
        self._exchange_solutions(workshop)
        self._paused_at = workshop.clock.work
        return PAUSE_WORK

    def _exchange_solutions(self, workshop: Workshop) -> None:
        scheduler = self.scheduler
        if workshop.running is not None and self._task is not None and not self._task.fresh:
            if found := workshop.running.take_solutions():
                scheduler.offer(Delta(scheduler.stores.epoch, solutions=list(map(packed, found))))
            workshop.running.tighten_cutoff(scheduler.stores.best_value)

    def _poll(self) -> None:
        workshop, scheduler = self._workshop, self.scheduler
        assert workshop is not None and self.during_task is not None
        self.during_task()
        self._exchange_solutions(workshop)
        if self.run.limits.stopped() or scheduler.phase.main.finished:
            workshop.clock.interrupted = True
