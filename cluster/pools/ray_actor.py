"""The inside of a Ray actor: a station in a thread of its own, and a mailbox each way."""

import pickle
import queue
import threading
from typing import Any

import ray
from threadpoolctl import threadpool_limits

from bnb.runtime.protocol import Order, Report
from cluster.pools.station import serve


class Mailbox:
    def __init__(self, number: int) -> None:
        self._orders: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
        self._reports: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._early: dict[int, list[Any]] = {}
        self._next_batch = 0
        self._lock = threading.Lock()
        threadpool_limits(1)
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


def _drain(box: queue.SimpleQueue[Any], wait: bool) -> list[Any]:
    items = [box.get()] if wait else []
    while not box.empty():
        items.append(box.get())
    return items
