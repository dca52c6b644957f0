"""The simulated cluster as the top driver sees it. Its waiting is what moves the virtual clock."""

import heapq
import logging

from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.runtime.machine import usable_cores
from bnb.runtime.protocol import Load, Order, Report, host_sizes
from cluster.pools.simulated.hosts import Hosts
from cluster.pools.simulated.workers import Workers
from cluster.pools.simulated.world import Desk, World

WORKERS_PER_HOST = 32

log = logging.getLogger("bnb")


class SimulatedPool:
    def __init__(self, options: Options, statistics: Statistics) -> None:
        self.world, self._statistics = World(options), statistics
        self._desk = Desk(self.world)
        sizes = host_sizes(options.workers or usable_cores(), options.workers_per_host or WORKERS_PER_HOST)
        self.has_hosts = len(sizes) > 1
        self._members = Hosts(self._desk, sizes) if self.has_hosts else Workers(self.world, self._desk)
        if isinstance(self._members, Workers):
            self._members.grow_to(sizes[0])
        self.message_seconds, self.driver_seconds = self._members.message_seconds, self._members.driver_seconds

    @staticmethod
    def patience(options: Options) -> float:
        return 0.0

    def now(self) -> float:
        return self._desk.time

    def share(self, worker: int, order: Load) -> None:
        self.send(worker, order)

    def send(self, worker: int, order: Order) -> None:
        self._members.send(worker, order)

    def receive(self, timeout: float) -> list[tuple[int, Report]]:
        desk, events = self._desk, self.world.events
        deadline = desk.time + timeout
        while events and events[0][0] <= (desk.time if desk.inbox else deadline):
            moment, _, action = heapq.heappop(events)
            desk.time = max(desk.time, moment)
            action(moment)
            if self.has_hosts and self.world.real_clock.expired():  # a virtual moment of a large cluster takes long
                break
        else:
            desk.time = desk.time if desk.inbox else deadline
        return desk.take()

    def discard(self, worker: int) -> None:
        self._members.discard(worker)

    def local_processes(self) -> list[int]:
        return []

    def close(self) -> None:
        desk, statistics = self._desk, self._statistics
        statistics.add("simulated.clock", desk.time)
        statistics.add("simulated.driver_busy", desk.busy)
        for host in self._members.desks if isinstance(self._members, Hosts) else ():
            statistics.add("simulated.host_busy", host.busy)
        log.info("simulated time of the tree: %.3f s, with the top driver busy for %.3f s", desk.time, desk.busy)
        self._members.close()
        self.world.events.clear()
