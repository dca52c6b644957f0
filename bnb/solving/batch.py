"""`bnb.solve_many`: whole solves side by side, each as one task of a pool of workers or as one job of a server."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.core.reformulate import to_problem
from bnb.core.result import Result
from bnb.core.statistics import Statistics
from bnb.errors import InputError, SolveError, Stop
from bnb.model import Model
from bnb.model.formats import read
from bnb.plugins.toolkit import Toolkit
from bnb.runtime.crew import Crew
from bnb.runtime.protocol import Done, Joined, Load, Lost
from bnb.runtime.signals import catching
from bnb.runtime.staffing import Staffing
from bnb.solving.api import merged_options, solve, sound
from bnb.solving.once import solve_once
from bnb.solving.rounds.series import Halt
from bnb.subsolvers.base import Outcome, Runner, Task, Workshop

ONE_FILE_EACH = ("checkpoint", "resume", "proof", "log_file", "debug_solution")
MOST_JOBS_WAITING = 16
MOST_TRIES = 3
WAIT_SECONDS = 0.1

Source: TypeAlias = Model | str | os.PathLike[str]
Numbered: TypeAlias = Iterator[tuple[int, Model]]
Answers: TypeAlias = Iterator[tuple[int, Result]]


def solve_many(
    models: Iterable[Source],
    options: Options | None = None,
    *,
    on_result: Callable[[int, Result], object] | None = None,
    stop: threading.Event | None = None,
    server: str | None = None,
    token: str | None = None,
    **settings: Any,
) -> list[Result]:
    """Solve models side by side, each on one core, and return their results in order.

    `workers`, `backend` and `address` describe the pool, and the other options hold for each solve. With `server`, each
    model is a job, and all options are the job's. A model is copied as it is taken, so a generator may yield one model
    again and again with other numbers. `on_result` is given a model's number and its result, as each ends.

    After Ctrl-C, `stop` or `Stop`, the models that were taken and are not finished are `interrupted`.
    """
    if isinstance(models, Model | str | os.PathLike) or not isinstance(models, Iterable):
        raise InputError(f"solve_many takes a list or a generator of models, not {type(models).__name__}")
    options = merged_options(options, settings)
    Toolkit(options).check()
    if shared := [key for key in ONE_FILE_EACH if getattr(options, key) is not None]:
        raise InputError(f"the option {shared[0]} names one file, which the solves of a batch cannot share")
    halt, results, taken = Halt(stop), dict[int, Result](), list[tuple[Any, Any, Model]]()

    def numbered() -> Numbered:
        for number, given in enumerate(models):
            try:
                model = read(given) if isinstance(given, str | os.PathLike) else given
                solved = sound(model)
            except InputError as error:
                raise InputError(f"model {number}: {error}") from None
            taken.append((model, (model._columns, model._rows), solved))
            yield number, solved

    def tied(number: int, result: Result) -> Result:
        model, numberings, solved = taken[number]
        lookup = result._of(model, solved)._lookup(None)
        lookup.columns, lookup.rows = numberings
        return result

    waiting = numbered()
    answers = _here(waiting, options, halt) if server is None else _as_jobs(waiting, options, halt, server, token)
    with catching((signal.SIGINT,), halt.set), closing(answers):  # type: ignore[type-var]
        for number, result in answers:
            results[number] = tied(number, result)
            try:
                if on_result is not None:
                    on_result(number, result)
            except Stop:
                halt.set()
    if isinstance(models, list | tuple):
        deque(waiting, maxlen=0)
    return [results[k] if k in results else tied(k, Result(status="interrupted")) for k in range(len(taken))]


def _here(waiting: Numbered, options: Options, halt: Halt) -> Answers:
    staffing = Staffing(options, Statistics())
    alone = options.model_copy(update={"workers": 1, "backend": "inline", "address": None})
    if staffing.backend not in ("inline", "simulated"):
        try:
            yield from _Pool(staffing.hire(), waiting, alone).answers(halt)
        finally:
            staffing.dismiss()
        return
    while not halt.is_set() and (item := next(waiting, None)) is not None:
        yield item[0], solve_once(item[1], alone, None, halt, None, None)


def _as_jobs(waiting: Numbered, options: Options, halt: Halt, server: str, token: str | None) -> Answers:
    running: dict[Future[Result], int] = {}
    with ThreadPoolExecutor(MOST_JOBS_WAITING) as threads:
        try:
            while True:
                while len(running) < MOST_JOBS_WAITING and not halt.is_set() and (item := next(waiting, None)):
                    running[threads.submit(solve, item[1], options, stop=halt, server=server, token=token)] = item[0]
                if not running:
                    return
                for job in wait(running, WAIT_SECONDS, FIRST_COMPLETED).done:
                    yield running.pop(job), job.result()
        finally:
            halt.set()  # cancels the jobs that an error has left


class _Pool:
    """A lost worker's model goes to another. One that ends several workers is itself the cause."""

    def __init__(self, crew: Crew, waiting: Numbered, options: Options) -> None:
        self.crew, self.waiting, self.options = crew, waiting, options
        self.load = Load(Instance(to_problem(Model().checked()), 0), Toolkit(options))
        self.again: deque[SolveTask] = deque()
        self.busy: dict[int, SolveTask] = {}
        self.heard: dict[int, float] = {}

    def answers(self, halt: Halt) -> Answers:
        crew, pool = self.crew, self.crew.pool
        self._fetch()
        while (self.busy or self.again) and not halt.is_set():
            finished = []
            for worker, report in crew.reports(WAIT_SECONDS):
                self.heard[worker] = pool.now()
                if isinstance(report, Joined):
                    pool.share(worker, self.load)
                elif isinstance(report, Lost):
                    self._take_back(worker, report.reason)
                elif isinstance(report, Done) and isinstance(report.outcome, SolveOutcome) and report.outcome.result:
                    finished.append((self.busy.pop(worker).id, report.outcome.result))
            for worker in [each for each in self.busy if pool.now() - self.heard[each] > self.options.worker_timeout]:
                crew.discard(worker, reason := f"it was silent for {self.options.worker_timeout:g} s")
                self._take_back(worker, reason)
            for worker in [each for each in crew.members if each not in self.busy]:
                if self.again:
                    self.busy[worker], self.heard[worker] = self.again.popleft(), pool.now()
                    pool.send(worker, self.busy[worker])
                    self._fetch()
            paused = pool.now()
            yield from finished
            self.heard = {worker: moment + pool.now() - paused for worker, moment in self.heard.items()}

    def _fetch(self) -> None:
        if not self.again and (item := next(self.waiting, None)) is not None:
            self.again.append(SolveTask(work_budget=0, id=item[0], model=item[1], options=self.options))

    def _take_back(self, worker: int, reason: str) -> None:
        if (task := self.busy.pop(worker, None)) is not None:
            task.tries += 1
            if task.tries >= MOST_TRIES:
                raise SolveError(f"model {task.id} has ended {MOST_TRIES} workers, the last because {reason}")
            self.again.appendleft(task)


@dataclass(eq=False)
class SolveOutcome(Outcome):
    result: Result | None = None


class SolveRunner(Runner, threading.Event):
    """It is also the solve's stop event: asking the worker's clock is what sends the heartbeats."""

    def __init__(self, workshop: Workshop) -> None:
        threading.Event.__init__(self)
        self.clock = workshop.clock

    def is_set(self) -> bool:
        return bool(self.clock.expired())

    def run(self, task: "SolveTask") -> SolveOutcome:
        return SolveOutcome(task.id, result=solve_once(task.model, task.options, None, self, None, None))


@dataclass(eq=False, kw_only=True)
class SolveTask(Task):
    runner: ClassVar[type[Runner]] = SolveRunner
    reader = "batch"

    model: Model
    options: Options
    tries: int = 0
