"""Virtual time: the order of events, each driver's own clock, and the lines on which messages travel."""

import heapq
import itertools
import random
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from bnb.core.options import Options
from bnb.runtime.hosts.messages import Briefing, Bulletin, Relay, Relayed
from bnb.runtime.protocol import Done, Found, Joined, Order, Report
from bnb.subsolvers.base import Task
from bnb.subsolvers.tree.bundle import unbundled
from bnb.subsolvers.tree.worker import TreeOutcome
from lpcore.clock import Clock

LONGEST_DELAY = 1.5  # in worker timeouts, so that some late messages count and some come too late
SHORT_MESSAGE = 0.05  # of a driver's time for a task and its outcome

Message = TypeVar("Message")


class World:
    """`nodes` counts what the workers have searched, whether or not a driver has heard of it."""

    def __init__(self, options: Options) -> None:
        self.costs, self.timeout = options.simulation, options.worker_timeout
        self.real_clock = Clock(options.time_limit)
        self.nodes = 0
        self.events: list[tuple[float, int, Callable[[float], None]]] = []
        self._serial = itertools.count()
        self._random = random.Random(options.seed)

    def at(self, moment: float, action: Callable[[float], None]) -> None:
        heapq.heappush(self.events, (moment, next(self._serial), action))

    def happens(self, chance: float) -> bool:
        return chance > 0 and self._random.random() < chance

    def delay(self) -> float:
        """Spread evenly over the orders of magnitude from one message to the longest delay."""
        shortest = self.costs.message_seconds
        return shortest * (LONGEST_DELAY * self.timeout / shortest) ** self._random.random()

    def cost_of(self, message: Order | Report | None, at_top: bool = False) -> float:
        """A driver's time to send or take this message. A question and its answer cost half each."""
        costs = self.costs
        moving = costs.loan_node_seconds / 2 if at_top else costs.driver_node_seconds
        match message:
            case Relay(order=inner) | Relayed(report=inner):
                return self.cost_of(inner)
            case Done(outcome=TreeOutcome(open_nodes=nodes)):
                return costs.driver_seconds / 2 + costs.driver_node_seconds * len(nodes)
            case Done() | Task() | Found():
                return costs.driver_seconds / 2
            case Bulletin(account=account):
                return costs.report_seconds / 2 + moving * len(unbundled(account.returned))
            case Briefing(loan=loan):
                return costs.report_seconds / 2 + moving * len(unbundled(loan))
            case Joined():  # starting the cluster is not simulated
                return 0.0
        return SHORT_MESSAGE * costs.driver_seconds


class Desk:
    """A driver handles one message at a time. `ring` is called when one arrives."""

    def __init__(self, world: World, ring: Callable[[float], None] = lambda moment: None) -> None:
        self.world, self.ring = world, ring
        self.time = self.busy = 0.0
        self.inbox: deque[tuple[int, Report]] = deque()

    def spend(self, seconds: float) -> None:
        self.time, self.busy = self.time + seconds, self.busy + seconds

    def deliver(self, sender: int, report: Report, moment: float) -> None:
        self.inbox.append((sender, report))
        self.ring(moment)

    def take(self) -> list[tuple[int, Report]]:
        if not self.inbox:
            return []
        self.spend(self.world.cost_of(self.inbox[0][1], at_top=True))
        return [self.inbox.popleft()]


class Line(Generic[Message]):
    """One direction between two parties. No message overtakes another, but a repeat may come at any later time."""

    def __init__(self, world: World, deliver: Callable[[Message, float], None]) -> None:
        self.world, self._deliver = world, deliver
        self._free = 0.0

    def send(self, message: Message, moment: float) -> None:
        self._free = max(self._free, moment + self.world.costs.message_seconds)
        self.world.at(self._free, partial(self._deliver, message))

    def send_at_risk(self, message: Message, moment: float) -> None:
        world, costs = self.world, self.world.costs
        if not world.happens(costs.lose):
            self.send(message, moment + (world.delay() if world.happens(costs.delay) else 0.0))
            if world.happens(costs.repeat):
                world.at(self._free + world.delay(), partial(self._deliver, message))
