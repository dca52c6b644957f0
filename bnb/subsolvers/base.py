"""The contract between a subsolver, the scheduler and the workers.

A subsolver has two halves. The `Subsolver` lives in the driver and does no I/O: it hands out a task, absorbs an
outcome, or takes a task back. Its `Runner` lives in each worker, and turns a task into an outcome. Every objective
value is minimised, with the problem's offset.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

from bnb.core.problem import Instance
from bnb.core.statistics import CORES, Statistics
from bnb.plugins.toolkit import Toolkit
from bnb.stores.delta import Delta
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

LOCAL = -1
"""The number of the worker in the driver's own process."""

Tool = TypeVar("Tool")


@dataclass(eq=False, kw_only=True)
class Task:
    """The scheduler fills in the `id`, the `news` and the `incumbent_value`.

    The outcome of a `fresh` task depends on nothing but the task. Tasks with one `reader` share what a worker has been
    told. A `divisible` task can be asked to return early, or be run by two workers at once. A `nested` one may
    run while the divisible task before it pauses.
    """

    runner: ClassVar[type["Runner"]]
    reader: ClassVar[str]
    divisible: ClassVar[bool] = False

    work_budget: int
    id: int = -1
    news: Delta = field(default_factory=Delta)
    incumbent_value: float = math.inf
    fresh: bool = False
    nested: bool = False

    @property
    def key(self) -> bytes | None:
        """Names work that must be done, so that it is recognised when it is tried again."""
        return None


@dataclass(eq=False)
class Outcome:
    task_id: int
    news: Delta = field(default_factory=Delta)
    statistics: Statistics = field(default_factory=Statistics)
    work: int = 0
    nodes: int = 0
    iterations: int = 0


@dataclass(eq=False, slots=True)
class Budget:
    """Who asks for a task, and what it may cost. With no `worker`, the task is fresh and anyone may run it.

    A task costs `overhead` whatever it does, and below `least_work` the workers would wait for the driver. `credit` is
    what the subsolver has earned and not used. A `nested` task runs while the worker's main task is paused, and so must
    leave that one's LP alone. A `spare` worker would else be idle.
    """

    worker: int | None = LOCAL
    workers: int = 1
    overhead: float = 0.0
    least_work: float = 0.0
    credit: float = 0.0
    nested: bool = False
    spare: bool = False
    nodes: float = math.inf


class Runner:
    """All but `run` may be called from the clock while a task runs. Its time is booked to `account`."""

    account: ClassVar[str] = "other"

    def __init__(self, workshop: "Workshop") -> None:
        pass

    def run(self, task: Any) -> Outcome:
        raise NotImplementedError

    def tighten_cutoff(self, incumbent_value: float) -> None:
        """A solution of this worth was found elsewhere."""

    def request_split(self) -> None:
        """Return what is open of the task soon."""

    def take_solutions(self) -> list[FloatArray]:
        """The finds that should not wait for the outcome."""
        return []


class Workshop:
    """One worker's runners for one instance, and the tools that they share. Each is made when it is first needed.

    `seconds` is the processor time of all its tasks so far.
    """

    def __init__(self, instance: Instance, toolkit: Toolkit, clock: Clock) -> None:
        self.instance, self.toolkit, self.clock = instance, toolkit, clock
        self.running: Runner | None = None
        self.seconds = 0.0
        self._tools: dict[object, Any] = {}

    def tool(self, kind: Callable[["Workshop"], Tool]) -> Tool:
        if kind not in self._tools:
            self._tools[kind] = kind(self)
        return self._tools[kind]

    def run(self, task: Task) -> Outcome:
        """Raises what stopped a kernel, since the outcome is then not to be relied on."""
        before, runner = time.thread_time() - self.seconds, type(task).runner
        outer, self.running = self.running, self.tool(runner)
        try:
            outcome = self.running.run(task)
        finally:
            self.running = outer
        self.clock.check()
        outcome.news.epoch = self.instance.epoch
        seconds = time.thread_time() - self.seconds - before  # without the tasks that ran while it paused
        outcome.statistics.add(CORES + runner.account, seconds)
        self.seconds += seconds
        return outcome
