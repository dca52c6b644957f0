"""What a pool of workers must do, and the messages that pass through it.

A pool only carries messages. Between the driver and one worker they arrive in order, or else the worker counts as
lost. A worker's number is never used again.
"""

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


class Cutoff(NamedTuple):
    value: float


class Split(NamedTuple):
    """Return what is open of this task soon."""

    task_id: int


# --- From a worker, or from its pool ---


class Joined(NamedTuple):
    pass


class Lost(NamedTuple):
    reason: str
    out_of_memory: bool = False


class Heartbeat(NamedTuple):
    pass


class Found(NamedTuple):
    """Solutions that do not wait for the outcome."""

    news: Delta


class Done(NamedTuple):
    """`seconds` is the processor time that the task took."""

    outcome: Outcome
    seconds: float


Order: TypeAlias = Load | Task | Cutoff | Split
Report: TypeAlias = Joined | Lost | Heartbeat | Found | Done


class WorkerPool(Protocol):
    """Starts workers, replaces those it loses, and announces each with `Joined`."""

    message_seconds: float
    """The processor time that a task and its outcome cost in all."""

    driver_seconds: float
    """The part of that which falls on the driver."""

    def __init__(self, options: Options, statistics: Statistics) -> None: ...

    @staticmethod
    def patience(options: Options) -> float:
        """For how many seconds a solve should run alone before this pool is worth starting."""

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


def find_pool(name: str) -> type[WorkerPool]:
    """Pools register in the entry-point group `bnb.pools`."""
    return load_entry_point("bnb.pools", name)
