"""Record what the hosts of a simulated cluster report, and play it to a real top driver from real processes."""

import math
import pickle
import select
import threading
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from statistics import quantiles
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import bnb
from bnb.core.rows import RowPool
from bnb.core.statistics import Statistics
from bnb.runtime.hosts.messages import Briefing, Bulletin, Commission, Relayed, Staff
from bnb.runtime.hosts.top import TopDriver
from bnb.runtime.protocol import Joined
from bnb.subsolvers.tree.bundle import unbundled
from cluster.pools.wire import Wire

HOSTS, WORKERS_PER_HOST = 32, 32
# Both solves must plant the same tree, and keep it.
SETTINGS: dict[str, Any] = {
    "workers": HOSTS * WORKERS_PER_HOST,
    "workers_per_host": WORKERS_PER_HOST,
    "racing": False,
    "search.restarts": False,
    "search.lattice": False,
}
STAMP = "replay.due"


@dataclass(frozen=True)
class Tape:
    """Each host's bulletins, with their moments within `seconds`. `rows` has all that their certificates use."""

    tracks: list[list[tuple[float, Bulletin]]]
    seconds: float
    rows: RowPool

    @property
    def reports(self) -> int:
        return sum(map(len, self.tracks))


class Replayed(NamedTuple):
    """Over `seconds`, the top driver took `reports` of those `offered`, and moved `nodes` between hosts."""

    seconds: float
    offered: float
    reports: int
    nodes: int
    megabytes: float
    processor_seconds: float
    lags: list[float]

    @property
    def late_lag(self) -> float:
        """How long nine in ten reports of the last quarter waited at most. It grows if the driver falls behind."""
        return quantiles(self.lags[-len(self.lags) // 4 :], n=10)[-1]


def record(model: Path, seconds: float, costs: dict[str, float]) -> Tape:
    """From the moment when every host has nodes, for at least so many seconds and until each has reported.

    Hosts never report more often than in this early part of a search.
    """
    tracks: defaultdict[int, list[tuple[float, Bulletin]]] = defaultdict(list)
    stop, hear, start, drivers = threading.Event(), TopDriver._hear, math.inf, []

    def recording(driver: TopDriver, host: int, bulletin: Bulletin) -> None:
        nonlocal start, seconds
        now = driver.pool.now()
        if start <= now and bulletin.account.count:
            tracks[host].append((now - start, pickle.loads(pickle.dumps(bulletin))))
        hear(driver, host, bulletin)
        if start == math.inf and len(driver.posts) == HOSTS and all(post.holding for post in driver.posts.values()):
            start, drivers[:] = now, [driver]
        if now > start + seconds and len(tracks) == HOSTS:
            seconds = now - start
            stop.set()
            driver.posts.clear()  # nothing more is wanted of the hosts

    with patch.object(TopDriver, "_hear", recording):
        result = bnb.solve(model, backend="simulated", stop=stop, **SETTINGS, **costs)
    if result.status != "interrupted" or len(tracks) < HOSTS:
        raise SystemExit("this model does not keep 32 hosts busy for long enough")
    return Tape(list(tracks.values()), seconds, drivers[0].stores.rows.pool)


def play(tape: Tape, seconds: float, model: Path) -> Replayed:
    """The tape runs in a loop at its own pace, whether or not the top driver answers."""
    stop, hear = threading.Event(), TopDriver._hear
    begun: list[float] = []
    ended: list[float] = []
    lags: list[float] = []
    nodes = 0

    def timed(driver: TopDriver, host: int, bulletin: Bulletin) -> None:
        nonlocal nodes
        due, now = bulletin.statistics.tallies.pop(STAMP), time.monotonic()
        driver.tree.referee.rows = tape.rows
        hear(driver, host, bulletin)
        if not begun and len(driver.posts) == HOSTS and all(post.heard for post in driver.posts.values()):
            begun[:] = now, time.process_time()
        elif begun and not ended:
            lags.append(now - due.seconds)
            nodes += due.found
            if now > begun[0] + seconds:
                ended[:] = now, time.process_time()
                stop.set()

    def host(number: int, wire: Wire, staff: Staff) -> None:
        _play_track(tape.tracks[number % HOSTS], tape.seconds, wire)

    with patch.object(TopDriver, "_hear", timed), patch("cluster.pools.host_process.drive", host):
        result = bnb.solve(model, backend="process", stop=stop, time_limit=10 * seconds + 60, **SETTINGS)
    if not ended or "driver.lost_hosts" in result.statistics.tallies:
        raise SystemExit(f"the replay broke off with the status {result.status}")
    wall, processor = (after - before for before, after in zip(begun, ended, strict=True))
    size = sum(len(pickle.dumps(bulletin)) for track in tape.tracks for _, bulletin in track)
    loops = wall / tape.seconds
    return Replayed(wall, loops * tape.reports, len(lags), nodes, loops * size / 1e6, processor, lags)


def _play_track(track: list[tuple[float, Bulletin]], period: float, wire: Wire) -> None:
    for worker in range(WORKERS_PER_HOST):
        wire.send(Relayed(worker, Joined()))
    returned = [len(unbundled(bulletin.account.returned)) for _, bulletin in track]
    first_with_page = next((bulletin for _, bulletin in track if bulletin.account.page), None)
    commission, taken = None, 0

    def listen(until: float) -> None:
        nonlocal commission, taken
        while True:
            for order in wire.receive(wait=commission is None):
                commission = order.id if isinstance(order, Commission) else commission
                taken = order.number if isinstance(order, Briefing) else taken
            if (left := until - time.monotonic()) > 0:
                select.select([wire.end], [], [], left)
            elif commission is not None:
                return

    listen(0.0)
    start, numbers = period * math.ceil(time.monotonic() / period), count(1)
    for loop in count():
        for (moment, bulletin), nodes in zip(track, returned, strict=True):
            listen(due := start + loop * period + moment)
            news, statistics = bulletin.news, Statistics(dict(bulletin.statistics.tallies))
            statistics.add(STAMP, due, found=nodes)
            if news.rows is not None:  # so that they are as new in each loop as they were in the first
                news = replace(news, rows=replace(news.rows, ids=news.rows.ids + np.uint64(loop)))
            account = replace(bulletin.account, taken=taken)
            if account.page is not None and bulletin is first_with_page:  # each loop begins the record anew
                account = replace(account, page=account.page._replace(is_whole=True))
            fresh = {"commission": commission, "number": next(numbers), "statistics": statistics}
            wire.send(replace(bulletin, account=account, news=news, **fresh))
