"""The half of a subsolver that lives in the driver; see `bnb.subsolvers.base`. Compiled, so that the tree can be."""

from __future__ import annotations

from typing import Any

from bnb.core.result import Status
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Task


class Subsolver:
    """Runs beside the main one."""

    def earns(self, work: int) -> float:
        """Its credit for this much work of the main subsolver."""
        return 0.0

    def claims_spare(self) -> bool:
        """Whether it comes first for a worker that would else be idle."""
        return False

    def sync(self, stores: Stores) -> None:
        """The stores may hold a better solution."""

    def next_task(self, budget: Budget) -> Task | None:
        raise NotImplementedError

    def absorb(self, task: Any, outcome: Any) -> bool:
        """Called at most once for a task, after its solutions are checked. Return whether to publish its other news."""
        raise NotImplementedError

    def take_back(self, task: Any) -> None:
        """No outcome of this task will come."""


class MainSubsolver(Subsolver):
    """A phase lasts until this is `finished`, or asks to `halt`. One that `stays_here` needs the local worker."""

    stays_here = False
    halt: Status | None = None

    @property
    def backlog(self) -> int:
        """How many tasks it could hand out at once."""
        return 0

    @property
    def finished(self) -> bool:
        raise NotImplementedError
