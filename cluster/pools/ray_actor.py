"""The inside of a Ray actor: a mailbox each way, and behind it a station or the driver of a host.

That driver is a process of its own, free of Ray's threads, so that it can fork its workers.
"""

import pickle
import queue
import threading
from contextlib import suppress
from typing import Any

import ray
from threadpoolctl import threadpool_limits

from bnb.runtime.protocol import Lost, Order, Report
from cluster.pools.child import Child
from cluster.pools.station import serve


class Mailbox:
    def __init__(self, number: int, drives_host: bool = False) -> None:
        self._orders: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
        self._reports: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._early: dict[int, list[Any]] = {}
        self._next_batch = 0
        self._lock = threading.Lock()
        threadpool_limits(1)
        if drives_host:
            child = Child(number, fork=False)
            threading.Thread(target=self._pass_orders_to, args=(child,), daemon=True).start()
            threading.Thread(target=self._pass_reports_of, args=(child,), daemon=True).start()
        else:
            threading.Thread(target=serve, args=(number, self), daemon=True).start()

    def post(self, sequence: int, batch: list[Any]) -> None:
        """Take pickled orders, or references to them. A threaded actor may get its calls in any order."""
        with self._lock:
            self._early[sequence] = batch
            while self._next_batch in self._early:
                self._orders.put(self._early.pop(self._next_batch))
                self._next_batch += 1

    def collect(self) -> list[bytes]:
        """Wait for reports."""
        return _drain(self._reports, wait=True)

    def receive(self, wait: bool) -> list[Order]:
        items = [item for batch in _drain(self._orders, wait) for item in batch]
        return [pickle.loads(item if isinstance(item, bytes) else ray.get(item)) for item in items]

    def send(self, report: Report) -> None:
        self._reports.put(pickle.dumps(report, pickle.HIGHEST_PROTOCOL))

    def _pass_orders_to(self, child: Child) -> None:
        with suppress(OSError):  # the other thread reports its end
            while True:
                for order in self.receive(wait=True):
                    child.wire.send(order)

    def _pass_reports_of(self, child: Child) -> None:
        try:
            while True:
                for report in child.wire.receive(wait=True):
                    self.send(report)
        except ConnectionError:
            child.kill()
            self.send(Lost(child.reap()))


def _drain(box: queue.SimpleQueue[Any], wait: bool) -> list[Any]:
    items = [box.get()] if wait else []
    while not box.empty():
        items.append(box.get())
    return items
