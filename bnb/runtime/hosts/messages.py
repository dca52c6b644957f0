"""What passes between the top driver and the driver of a host, beside `Load`, `Cutoff`, `Found` and `Heartbeat`.

Briefings and bulletins are numbered from 1 within a commission. A repeat is ignored. After a gap the host counts as
lost, since each message builds on those before it.

The classes have no slots, since a dataclass with slots is unpickled field by field in Python.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bnb.core.result import Status
from bnb.core.statistics import Statistics
from bnb.core.vectors import Packed
from bnb.runtime.protocol import FromHost, Order, Report, ToHost
from bnb.stores.delta import Delta, NearMiss
from bnb.subsolvers.tree.holding import Account
from bnb.subsolvers.tree.host_tree import Exhibit
from lpcore.arrays import FloatArray


@dataclass(frozen=True)
class Staff(ToHost):
    """Be the driver of this many workers. The host's pool sends it, first of all and whenever the number grows."""

    workers: int
    worker_timeout: float


@dataclass(frozen=True)
class Relay(ToHost):
    """With no `order`, the worker gets the host's latest `Load`."""

    worker: int
    order: Order | None


@dataclass(frozen=True)
class Discard(ToHost):
    worker: int


@dataclass(frozen=True)
class Relayed(FromHost):
    worker: int
    report: Report


@dataclass(frozen=True)
class Commission(ToHost):
    """Search a part of the tree of the latest `Load`. Helpers of which one is enough run on the host that `leads`.

    The rest is what the top driver's incumbent and stores know beyond their news.
    """

    id: int
    leads: bool
    ceiling: float
    absolute_gap: float
    point: Packed | None
    has_exact_point: bool
    near_miss: NearMiss | None


@dataclass(frozen=True)
class Release(ToHost):
    """Forget the commission, and relay again."""


class Outlook(NamedTuple):
    """The whole search as the top driver sees it. A host reports every `interval` seconds, and its queue may take
    `allowance` bytes. `heavy` is as in `bnb.runtime.hosts.balance`, and `work` is that of all hosts' trees."""

    workers: int
    interval: float
    allowance: float
    is_warm: bool
    work_ahead: float
    is_stuck: bool
    heavy: float = -math.inf
    work: int = 0


@dataclass(frozen=True)
class Briefing(ToHost):
    """The top driver has `heard` so many bulletins. It lends a bundle of nodes, or wants to `recall` some.

    A `parting` host takes in its running tasks, and reports once more.
    """

    commission: int
    number: int
    heard: int
    news: Delta
    incumbent_value: float
    outlook: Outlook
    loan: bytes = b""
    recall: int = 0
    parting: bool = False


@dataclass(frozen=True)
class Bulletin(FromHost):
    """What a host has done since its last bulletin. `ladder` is for `bnb.runtime.hosts.balance`.

    With a `halt` or a `failure`, the whole solve must end. After `has_parted`, the host has no more to tell.
    """

    commission: int
    number: int
    account: Account
    news: Delta
    exhibit: Exhibit | None
    ladder: FloatArray
    statistics: Statistics
    work: int
    tasks: int
    tree_nodes: int
    nodes: int
    iterations: int
    is_warm: bool
    has_parted: bool = False
    halt: Status | None = None
    failure: str | None = None
