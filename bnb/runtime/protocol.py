"""What a pool of workers must do, and the messages that pass through it.

A pool only carries messages. Between the driver and one worker they arrive in order, or else the worker counts as
lost. A worker's number is never used again.
"""

import mmap
import pickle
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.core.statistics import Statistics
from bnb.plugins.toolkit import Toolkit
from bnb.runtime.entry_points import load_entry_point
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Outcome, Task

HEARTBEAT_SECONDS = 1.0


# --- To a worker ---


@dataclass(frozen=True, eq=False)
class Load:
    """Give up all earlier tasks, and work on this instance from now on."""

    instance: Instance
    toolkit: Toolkit


def mapped_load(path: str, skeleton: bytes, spans: list[tuple[int, int]]) -> Load:
    """Unpickles a load whose arrays lie in a shared file. Messages name only `bnb`, which no program's module hides."""
    with open(path, "rb") as file:
        memory = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    return pickle.loads(skeleton, buffers=[memory[start:end] for start, end in spans])


class Cutoff(NamedTuple):
    value: float


class Split(NamedTuple):
    """Return what is open of this task soon."""

    task_id: int


class ToHost:
    """An order for the driver of a host; see `bnb.runtime.hosts`."""

    __slots__ = ()


# --- From a worker, or from its pool ---


class Joined(NamedTuple):
    pass


class Lost(NamedTuple):
    reason: str
    out_of_memory: bool = False
    with_host: bool = False


class Heartbeat(NamedTuple):
    pass


class Loaded(NamedTuple):
    """The worker has read a `Load`."""


class Found(NamedTuple):
    """Solutions that do not wait for the outcome."""

    news: Delta


class Progress(NamedTuple):
    """A long task has done this much `work` so far, and would pause for a nested one."""

    task_id: int
    work: int


class Done(NamedTuple):
    """`seconds` is the processor time that the task took. If it ran `nested`, the task before it goes on."""

    outcome: Outcome
    seconds: float
    nested: bool = False


class FromHost:
    """A report of the driver of a host."""

    __slots__ = ()


Order: TypeAlias = Load | Task | Cutoff | Split | ToHost
Report: TypeAlias = Joined | Lost | Heartbeat | Loaded | Found | Progress | Done | FromHost


class Pool(Protocol):
    """Starts workers, replaces those it loses, and announces each with `Joined`."""

    message_seconds: float
    """The processor time that a task and its outcome cost in all."""

    driver_seconds: float
    """The part of that which falls on the driver."""

    def now(self) -> float: ...

    def share(self, worker: int, order: Load) -> None:
        """Send a large order that other workers get too; the pool encodes it once."""

    def send(self, worker: int, order: Order) -> None:
        """Never blocks, and never fails: a dead worker shows as `Lost`."""

    def receive(self, timeout: float) -> list[tuple[int, Report]]:
        """The reports that have come, after waiting up to `timeout` seconds for the first."""

    def discard(self, worker: int) -> None:
        """End a worker and start another. Nothing more is reported of it."""

    def local_processes(self) -> list[int]:
        """The ids of the workers' processes that count towards this machine's memory limit."""

    def close(self) -> None: ...


class WorkerPool(Pool, Protocol):
    """The pool of a back end."""

    has_hosts: bool
    """Whether its members are the drivers of hosts, each with workers of its own."""

    def __init__(self, options: Options, statistics: Statistics) -> None: ...

    @staticmethod
    def patience(options: Options) -> float:
        """For how many seconds a solve should run alone before this pool is worth starting."""


def host_sizes(workers: int, most: int | None) -> list[int]:
    """The workers of each host, as evenly as can be."""
    hosts = -(-workers // (most or workers))
    return [(workers + place) // hosts for place in range(hosts)]


def find_pool(name: str) -> type[WorkerPool]:
    """Pools register in the entry-point group `bnb.pools`."""
    return load_entry_point("bnb.pools", name)
