"""A pool of hosts, seen as one pool of all their workers."""

import itertools
import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.runtime.hosts.messages import Bulletin, Discard, Relay, Relayed
from bnb.runtime.protocol import Found, Joined, Load, Lost, Order, Pool, Report

LONGEST_GAP = 0.25  # seconds between two calls of `receive`; beyond it, the top driver was not listening

log = logging.getLogger("bnb")


@dataclass(eq=False)
class Host:
    """`workers` has the pool's number of each worker, by the host's own."""

    heard: float
    workers: dict[int, int] = field(default_factory=dict)
    load: Load | None = None


class HostedPool:
    """Workers have numbers of the whole pool, and their messages are relayed.

    What the hosts' drivers say for themselves is in `mail`, until the next `receive`.
    """

    def __init__(self, links: Pool, options: Options, statistics: Statistics) -> None:
        self.links, self.statistics = links, statistics
        self.message_seconds, self.driver_seconds = links.message_seconds, links.driver_seconds
        self.hosts: dict[int, Host] = {}
        self.mail: list[tuple[int, Bulletin | Found]] = []
        self.commissions = itertools.count()
        self._timeout = options.worker_timeout
        self._places: dict[int, tuple[int, int]] = {}
        self._numbers = itertools.count()
        self._losses: list[tuple[int, Report]] = []
        self._checked = links.now()

    def now(self) -> float:
        return self.links.now()

    def share(self, worker: int, order: Load) -> None:
        if (place := self._places.get(worker)) is not None:
            self.share_with_host(place[0], order)
            self.links.send(place[0], Relay(place[1], None))

    def share_with_host(self, host: int, order: Load) -> None:
        if self.hosts[host].load is not order:
            self.hosts[host].load = order
            self.links.share(host, order)

    def send(self, worker: int, order: Order) -> None:
        if (place := self._places.get(worker)) is not None:
            self.links.send(place[0], Relay(place[1], order))

    def receive(self, timeout: float) -> list[tuple[int, Report]]:
        self.mail = []
        reports, self._losses = self._losses, []
        for host, report in self.links.receive(0.0 if reports else timeout):
            reports += self._hear(host, report)
        self._drop_the_silent()
        return reports

    def discard(self, worker: int) -> None:
        if (place := self._places.pop(worker, None)) is None:
            return
        host, own_number = place
        del self.hosts[host].workers[own_number]
        if self.now() - self.hosts[host].heard > self._timeout / 2:  # its other workers would swallow the task too
            self.discard_host(host, "it is as silent as its worker")
        else:
            self.links.send(host, Discard(own_number))

    def discard_host(self, host: int, reason: str) -> None:
        self.links.discard(host)
        self._losses += self._lose(host, reason)

    def local_processes(self) -> list[int]:
        import psutil

        processes = []
        for pid in self.links.local_processes():
            with suppress(psutil.Error):
                processes += [pid, *(child.pid for child in psutil.Process(pid).children())]
        return processes

    def close(self) -> None:
        self.links.close()

    def _hear(self, host: int, report: Report) -> Iterator[tuple[int, Report]]:
        if isinstance(report, Joined):
            self.hosts[host] = Host(self.now())
        elif isinstance(report, Lost):
            yield from self._lose(host, report.reason)
        elif (known := self.hosts.get(host)) is not None:
            known.heard = self.now()
            if isinstance(report, Relayed):
                yield from self._unwrap(host, report.worker, report.report)
            elif isinstance(report, Bulletin | Found):
                self.mail.append((host, report))

    def _unwrap(self, host: int, own_number: int, report: Report) -> Iterator[tuple[int, Report]]:
        workers = self.hosts[host].workers
        if isinstance(report, Joined):
            workers[own_number] = next(self._numbers)
            self._places[workers[own_number]] = host, own_number
        if (worker := workers.get(own_number)) is not None:
            if isinstance(report, Lost):
                del workers[own_number], self._places[worker]
            yield worker, report

    def _lose(self, host: int, reason: str) -> list[tuple[int, Report]]:
        workers = list(self.hosts.pop(host).workers.values()) if host in self.hosts else []
        if not workers:
            return [(next(self._numbers), Lost(reason))]  # which counts as a failed start
        log.warning("host %d is lost: %s", host, reason)
        self.statistics.add("driver.lost_hosts")
        for worker in workers:
            del self._places[worker]
        return [(worker, Lost(reason, with_host=True)) for worker in workers]

    def _drop_the_silent(self) -> None:
        now, interval = self.now(), min(LONGEST_GAP, self._timeout / 4)
        if now - self._checked < interval:
            return
        deaf, self._checked = max(0.0, now - self._checked - interval - LONGEST_GAP), now
        for number, host in list(self.hosts.items()):
            host.heard = min(now, host.heard + deaf)
            if now - host.heard > self._timeout:
                self.discard_host(number, f"silent for {self._timeout:g} s")
