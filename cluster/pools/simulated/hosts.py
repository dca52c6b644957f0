"""Hosts, each with a real `HostDriver` that is woken by events instead of waiting for them.

A host may crash as it reports. Bulletins and briefings may be lost, delayed or repeated.
"""

import itertools
import math
from collections import deque
from collections.abc import Callable
from functools import partial

from bnb.runtime.hosts.host import HostDriver, HostFault
from bnb.runtime.hosts.messages import Briefing, Bulletin, Relayed, Staff
from bnb.runtime.protocol import Done, Joined, Load, Lost, Order, Report
from cluster.pools.simulated.workers import Workers
from cluster.pools.simulated.world import Desk, Line

INSTANT = 1e-7  # the least sleep, so that rounding cannot stop the clock


class Host(Workers):
    """Its driver's pool and link. `on_death` is told the moment."""

    def __init__(self, number: int, staff: Staff, top: Desk, start: float, on_death: Callable[[float], None]) -> None:
        super().__init__(top.world, Desk(top.world, self._wake))
        self.staff, self.desk.time, self._on_death = staff, start, on_death
        self.up: Line[Report] = Line(self.world, partial(top.deliver, number))
        self.down: Line[Order] = Line(self.world, self._deliver)
        self._orders: deque[Order] = deque()
        self._next_step, self._sleep, self._is_alive = math.inf, 0.0, True
        self.up.send(Joined(), start)
        self.driver = HostDriver(number, self, self, staff)

    def now(self) -> float:
        return self.desk.time

    def share(self, worker: int, order: Load) -> None:
        self.send(worker, order)

    def receive(self, timeout: float) -> list[tuple[int, Report]]:
        reports = self.desk.take()
        self._sleep = 0.0 if reports else timeout
        return reports

    def local_processes(self) -> list[int]:
        return []

    def orders(self) -> list[Order]:
        orders, self._orders = list(self._orders), deque()
        self.desk.spend(sum(map(self.world.cost_of, orders)))
        return orders

    def tell(self, report: Report) -> None:
        world, desk = self.world, self.desk
        desk.spend(world.cost_of(report))
        carries_work = isinstance(report, Bulletin) or (isinstance(report, Relayed) and isinstance(report.report, Done))
        if carries_work and world.happens(world.costs.crash_host):
            self._die("a simulated crash")
        if not self._is_alive:
            return
        if not isinstance(report, Bulletin):
            self.up.send(report, desk.time)
            return
        if report.account.page is not None and report.account.page.is_whole:
            desk.spend(world.costs.driver_node_seconds * report.account.count)
        self.up.send_at_risk(report, desk.time)

    def close(self) -> None:
        super().close()
        self._is_alive = False

    def _die(self, reason: str) -> None:
        if self._is_alive:
            self.close()
            self.up.send(Lost(reason), self.desk.time)
            self._on_death(self.desk.time)

    def _deliver(self, order: Order, moment: float) -> None:
        self._orders.append(order)
        self._wake(moment)

    def _wake(self, moment: float) -> None:
        if self._is_alive and (moment := max(moment, self.desk.time)) < self._next_step:
            self._next_step = moment
            self.world.at(moment, self._step)

    def _step(self, moment: float) -> None:
        if not self._is_alive or moment != self._next_step:
            return
        self._next_step, self.desk.time = math.inf, max(self.desk.time, moment)
        try:
            self.driver.step()
        except HostFault as fault:
            self._die(str(fault))
        self._wake(self.desk.time + max(INSTANT, min(self._sleep, self.driver.crew.patience)))


class Hosts:
    """`desks` are those of all hosts that there have been."""

    def __init__(self, top: Desk, sizes: list[int]) -> None:
        costs, self.top = top.world.costs, top
        self.driver_seconds = costs.report_seconds
        self.message_seconds = max(2 * costs.report_seconds, costs.message_seconds)
        self.desks: list[Desk] = []
        self._hosts: dict[int, Host] = {}
        self._numbers = itertools.count()
        for size in sizes:
            self._add(Staff(size, top.world.timeout), 0.0)

    def send(self, host: int, order: Order) -> None:
        self.top.spend(self.top.world.cost_of(order, at_top=True))
        if host in self._hosts:
            line = self._hosts[host].down
            (line.send_at_risk if isinstance(order, Briefing) else line.send)(order, self.top.time)

    def discard(self, host: int) -> None:
        self._replace(host, self.top.time)

    def close(self) -> None:
        for host in self._hosts.values():
            host.close()

    def _add(self, staff: Staff, now: float) -> None:
        number = next(self._numbers)
        host = self._hosts[number] = Host(number, staff, self.top, now, partial(self._replace, number))
        self.desks.append(host.desk)

    def _replace(self, number: int, now: float) -> None:
        if (host := self._hosts.pop(number, None)) is not None:
            host.close()
            self._add(host.staff, now)
