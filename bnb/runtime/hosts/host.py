"""The driver of one host. It does no I/O of its own: it has a pool of workers, and a link to the top driver."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from bnb.errors import SolveError
from bnb.runtime.crew import Crew
from bnb.runtime.dispatch import LONGEST_WAIT
from bnb.runtime.hosts.messages import Briefing, Commission, Discard, Relay, Relayed, Release, Staff
from bnb.runtime.hosts.shift import Shift
from bnb.runtime.protocol import HEARTBEAT_SECONDS, Cutoff, Heartbeat, Joined, Load, Lost, Order, Pool, Report
from bnb.subsolvers.helpers import Helpers

FIRST_TASK_ID = 2**48  # the outcome of a host's own task may be relayed later, and must not pass for another's
HOST_SEED_STRIDE = 1_000_003


class HostFault(Exception):
    """This host cannot go on, though another may."""


class Uplink(Protocol):
    """Neither method waits. A wait for the workers' reports must also end when an order comes."""

    def orders(self) -> list[Order]: ...

    def tell(self, report: Report) -> None: ...


class HostWorkers(Pool, Protocol):
    def grow_to(self, workers: int) -> None: ...


class HostCrew(Crew):
    """Tells the top driver who comes and goes, and waits no longer than its `patience`."""

    def __init__(self, pool: Pool, link: Uplink) -> None:
        super().__init__(pool)
        self.link, self.patience = link, 0.0

    def reports(self, timeout: float) -> Iterator[tuple[int, Report]]:
        try:
            for worker, report in super().reports(min(timeout, self.patience)):
                if isinstance(report, Joined | Lost):
                    self.link.tell(Relayed(worker, report))
                yield worker, report
        except SolveError as error:
            raise HostFault(str(error)) from None

    def discard(self, worker: int, reason: str) -> None:
        super().discard(worker, reason)
        self.link.tell(Relayed(worker, Lost(reason)))


class HostDriver:
    def __init__(self, number: int, pool: HostWorkers, link: Uplink, staff: Staff) -> None:
        self.number, self.pool, self.link = number, pool, link
        self.crew = HostCrew(pool, link)
        self.shift: Shift | None = None
        self._load: Load | None = None
        self._helpers: Helpers | None = None  # they keep their records from one commission to the next
        self._ids = itertools.count(FIRST_TASK_ID)
        self._heartbeat_seconds = min(HEARTBEAT_SECONDS, staff.worker_timeout / 4)
        self._next_heartbeat = pool.now()
        pool.grow_to(staff.workers)

    def step(self) -> None:
        """Wait a little for messages, and act on them. Raises HostFault."""
        if self.shift is not None:
            self.shift.step()
        else:
            for worker, report in self.crew.reports(LONGEST_WAIT):
                if not isinstance(report, Joined | Lost):
                    self.link.tell(Relayed(worker, report))
        for order in (orders := self.link.orders()):
            self._obey(order)
        self._beat()
        wake = self._next_heartbeat if self.shift is None else min(self._next_heartbeat, self.shift.attend())
        self.crew.patience = 0.0 if orders else max(0.0, wake - self.pool.now())

    def _beat(self) -> None:
        if (now := self.pool.now()) >= self._next_heartbeat:
            self._next_heartbeat = now + self._heartbeat_seconds
            self.link.tell(Heartbeat())

    def _obey(self, order: Order) -> None:
        if isinstance(order, Staff):
            self.pool.grow_to(order.workers)
        elif isinstance(order, Load):
            self._end_shift()
            self._load = self._reseeded(order)
        elif isinstance(order, Relay):
            self._relay(order)
        elif isinstance(order, Discard):
            if order.worker in self.crew.members:
                self.crew.discard(order.worker, "the top driver gave it up")
        elif isinstance(order, Commission):
            assert self._load is not None
            self._helpers = self._helpers or Helpers(self._load.toolkit)
            self.shift = Shift(order, self._load, self._helpers, self.crew, self.link.tell, self._ids)
            self.shift.run.limits.listeners.append(self._beat)  # for the LPs that its referee solves
        elif isinstance(order, Release):
            self._end_shift()
        elif self.shift is not None and isinstance(order, Cutoff):
            self.shift.tighten(order.value)
        elif self.shift is not None and isinstance(order, Briefing) and not self.shift.hear(order):
            raise HostFault("a message from the top driver went missing")

    def _relay(self, relay: Relay) -> None:
        if relay.order is not None:
            self.pool.send(relay.worker, relay.order)
        elif self._load is not None:
            self.pool.share(relay.worker, self._load)

    def _reseeded(self, load: Load) -> Load:
        """Workers take their seeds from their numbers, which are the same on every host."""
        if (options := load.toolkit.options).deterministic:
            return load
        seed = (options.seed + HOST_SEED_STRIDE * self.number) % 2**31
        return replace(load, toolkit=load.toolkit.with_options(seed=seed))

    def _end_shift(self) -> None:
        if self.shift is not None:
            self.shift.close()
            self.shift = None
