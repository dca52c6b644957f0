# cython: boundscheck=True, wraparound=True, cdivision=False
"""Which subsolver gets the next slice of work, and when its outcome is absorbed.

The subsolvers beside the main one are asked first, each with the credit that the main one's work has earned it. A
worker for which that leaves nothing is spare, and is shared among them in the same proportions. What they do there
uses up their credit, so that they leave the busy workers to the main subsolver, but it leaves them only a small debt.

An outcome counts only while its task is in flight, so a task can be run again, or twice at once, without harm.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from bnb.core.problem import Instance
from bnb.core.statistics import Tally
from bnb.runtime.run import Run
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Budget, Outcome, Task
from bnb.subsolvers.subsolver import MainSubsolver, Subsolver
from bnb.subsolvers.tree.pacing import INLINE_OVERHEAD, entering_work

if TYPE_CHECKING:
    from bnb.stores.shared import Stores
else:
    from cython.cimports.bnb.stores.shared import Stores

ORDERED_OVERHEAD = 1_000_000  # what a fresh task costs on any back end, since it must not depend on which
WINDOW_PER_WORKER = 3
MOST_CREDIT, MOST_SPARE_DEBT = 1e9, 2e8
MOST_SPARE = 32  # more such tasks at once would mostly repeat each other
SPARE_YOUTH = 20_000_000  # a search that has done less work would not outlast one
SPARE_LEAD = 3  # times the main subsolver's work may go to each spare worker
PAYDAY_WORK = 1_000_000  # for each further worker; reckoning the shares for every outcome would slow a busy driver
CANDIDATE_WORK = 5_000_000  # what it costs to show a solution to a lazy callback, and take in its rows


@dataclass(frozen=True)
class Phase:
    """What runs on one instance, until the `main` subsolver has finished."""

    instance: Instance
    stores: Stores
    main: MainSubsolver
    others: Sequence[Subsolver] = ()


class Scheduler:
    """Gives each worker a task at the moment it asks, and absorbs outcomes as they arrive."""

    ordered = False

    def __init__(self, phase: Phase, run: Run, ids: Iterator[int]) -> None:
        self.phase, self.stores, self.run = phase, phase.stores, run
        self.entering = entering_work(phase.instance.problem.lp)
        self.budget = Budget(overhead=INLINE_OVERHEAD + self.entering)
        self.in_flight: dict[int, tuple[Task, Subsolver]] = {}
        self._ids = ids
        # In the order of asking. The budgets of tasks in flight are already taken off.
        self._credit = dict.fromkeys((*phase.others, phase.main), 0.0)
        self._advanced: dict[int, int] = {}  # the work of a paused task that has already been credited
        self._earned, self._given = dict.fromkeys(phase.others, 1.0), dict.fromkeys(phase.others, 0.0)
        self._spare_tasks: set[int] = set()
        self._unpaid, self._has_company = 0, False
        self._main_work = run.statistics.tallies.get("search.work", Tally()).found

    def pace(self, workers: int, overhead: float, least_work: float) -> None:
        """Take the pool's size, and what its messages cost in work."""
        budget, self._has_company = self.budget, workers > 0
        budget.workers, budget.overhead, budget.least_work = max(1, workers), overhead + 2 * self.entering, least_work

    def next_task(self, worker: int) -> Task | None:
        return self._issue(worker, False)

    def spare_task(self, worker: int) -> Task | None:
        def turn(subsolver: Subsolver) -> float:
            return -math.inf if subsolver.claims_spare() else self._given[subsolver] / self._earned[subsolver]

        is_due = sum(self._given.values()) < SPARE_LEAD * self.budget.workers * (self._main_work - SPARE_YOUTH)
        if not is_due or len(self._spare_tasks) >= MOST_SPARE or self.phase.main.finished:
            return None
        budget = replace(self.budget, worker=worker, nested=False, spare=True, credit=math.inf)
        for subsolver in sorted(self.phase.others, key=turn):
            if (task := subsolver.next_task(budget)) is not None:
                self._launch(task, subsolver, worker)
                self._charge_spare(subsolver, task.work_budget)
                self._spare_tasks.add(task.id)
                return task
        return None

    def note_pause(self, task: Task, work: int) -> None:
        """A task of the main subsolver has done this much more, and lets others use its worker meanwhile."""
        self._advanced[task.id] = self._advanced.get(task.id, 0) + work
        self._pay(work)

    def note_progress(self, task: Task, work: int) -> None:
        """One that runs elsewhere has done this much in all."""
        if task.id in self.in_flight and (more := work - self._advanced.get(task.id, 0)) > 0:
            self.note_pause(task, more)

    def nested_task(self, worker: int) -> Task | None:
        """Both bound and dives wait for the root's first LP, so that goes on undisturbed where others can help."""
        is_urgent = self._has_company and self.phase.main.stays_here and not self.stores.has_exact_point
        return None if is_urgent else self._issue(worker, True)

    def is_main(self, task: Task) -> bool:
        return self.in_flight[task.id][1] is self.phase.main

    def twin_of(self, task: Task, worker: int) -> Task:
        """The same task for a second worker. The first outcome counts."""
        twin = replace(task)
        self._brief(twin, worker)
        return twin

    def offer(self, news: Delta) -> None:
        """Take solutions that come outside an outcome."""
        if news.solutions:
            self.stores.offer(news)
            self.sync()

    def sync(self) -> None:
        for subsolver in self._credit:
            subsolver.sync(self.stores)

    def deliver(self, outcome: Outcome, worker: int) -> None:
        self._absorb(outcome, worker)

    def take_back(self, task: Task) -> None:
        if task.id in self.in_flight:
            task, owner = self._land(task.id, 0)
            self._advanced.pop(task.id, None)
            owner.take_back(task)

    def forget(self, worker: int) -> None:
        self.stores.forget_all(lambda reader: isinstance(reader, tuple) and reader[0] == worker)

    def _pay(self, main_work: int) -> None:
        """Credit that a subsolver has no use for does not pile up, or it would later starve the rest."""
        self._main_work += main_work
        self._unpaid += main_work
        if self._unpaid < PAYDAY_WORK * (self.budget.workers - 1):
            return
        work, self._unpaid = self._unpaid, 0
        if self.stores.is_stuck and self.budget.workers > 1:  # such a tree gains little from its last worker
            work += work // (self.budget.workers - 1)
        for subsolver in self.phase.others:
            earned = subsolver.earns(work)
            self._credit[subsolver] = min(self._credit[subsolver], MOST_CREDIT * self.budget.workers) + earned
            self._earned[subsolver] += earned

    def _charge_spare(self, subsolver: Subsolver, work: int) -> None:
        self._given[subsolver] += work
        credit = self._credit[subsolver]
        self._credit[subsolver] = max(credit - work, min(credit, -MOST_SPARE_DEBT))

    def _issue(self, worker: int | None, nested: bool) -> Task | None:
        budget, main = self.budget, self.phase.main
        budget.worker, budget.nested = worker, nested
        budget.nodes = self.run.limits.nodes - self.run.totals.nodes
        for subsolver, credit in self._credit.items():
            budget.credit = credit
            if not (nested and subsolver is main) and (task := subsolver.next_task(budget)) is not None:
                self._launch(task, subsolver, worker)
                self._credit[subsolver] -= task.work_budget
                task.nested = nested
                return task
        return None

    def _launch(self, task: Task, owner: Subsolver, worker: int | None) -> None:
        task.id = next(self._ids)
        self._brief(task, worker)
        self.in_flight[task.id] = task, owner

    def _brief(self, task: Task, worker: int | None) -> None:
        reader = None if worker is None else (worker, task.reader)
        task.fresh |= worker is None
        if task.fresh:
            self.stores.forget(reader)
        task.news, task.incumbent_value = self.stores.since(reader), self.stores.best_value

    def _land(self, task_id: int, work: int) -> tuple[Task, Subsolver]:
        """Charge the work that the task took in place of its budget."""
        task, owner = self.in_flight.pop(task_id)
        if task_id in self._spare_tasks:
            self._spare_tasks.remove(task_id)
            self._charge_spare(owner, work - task.work_budget)
        else:
            self._credit[owner] += task.work_budget - work
        return task, owner

    def _absorb(self, outcome: Outcome, worker: int | None) -> None:
        Scheduler.offer(self, outcome.news)
        if outcome.task_id not in self.in_flight:
            return
        work = outcome.work + (CANDIDATE_WORK * len(outcome.news.solutions) if self.stores.is_lazy else 0)
        (task, owner), totals = self._land(outcome.task_id, work), self.run.totals
        if owner is self.phase.main:
            self._pay(max(work - self._advanced.pop(task.id, 0), 0))
        totals.nodes, totals.iterations = totals.nodes + outcome.nodes, totals.iterations + outcome.iterations
        totals.statistics.merge(outcome.statistics)
        if owner.absorb(task, outcome):
            self.stores.publish(outcome.news, None if worker is None else (worker, task.reader))
            news = outcome.news
            if news.point is not None and news.epoch == self.stores.epoch and self.stores.solutions.inspect(news.point):
                self.sync()


class OrderedScheduler(Scheduler):
    """Makes the search independent of timing.

    A window of fresh tasks is in flight. Outcomes are absorbed in the order of their tasks, and the window is
    refilled after each one. So every task depends only on outcomes before it, and never on who ran them, or when.
    `after_refill` is for whatever else changes the order of the search, and so must come at a fixed point.
    """

    ordered = True

    def __init__(self, phase: Phase, run: Run, ids: Iterator[int], after_refill: Callable[[], None]) -> None:
        super().__init__(phase, run, ids)
        workers = run.staffing.cores
        overhead = ORDERED_OVERHEAD * max(1, workers // 16) + self.entering
        self.budget = Budget(workers=workers, overhead=overhead, least_work=0.0 if workers == 1 else overhead)
        self._width = 1 if workers == 1 else WINDOW_PER_WORKER * workers
        self._after_refill = after_refill
        self._waiting: deque[Task] = deque()
        self._arrived: dict[int, Outcome] = {}
        self._refill()

    def pace(self, workers: int, overhead: float, least_work: float) -> None:
        pass

    def next_task(self, worker: int) -> Task | None:
        return self._waiting.popleft() if self._waiting else None

    def spare_task(self, worker: int) -> Task | None:
        return None

    def twin_of(self, task: Task, worker: int) -> Task:
        return task

    def offer(self, news: Delta) -> None:
        pass

    def deliver(self, outcome: Outcome, worker: int) -> None:
        if outcome.task_id in self.in_flight:
            self._arrived.setdefault(outcome.task_id, outcome)
        while self.in_flight and (first := next(iter(self.in_flight))) in self._arrived:
            if self.phase.main.finished:
                break
            self._absorb(self._arrived.pop(first), None)
            self._refill()

    def take_back(self, task: Task) -> None:
        if task.id in self.in_flight and task.id not in self._arrived:
            self._waiting.appendleft(task)

    def _refill(self) -> None:
        while len(self.in_flight) < self._width and (task := self._issue(None, False)) is not None:
            self._waiting.append(task)
        self._after_refill()
