"""The process of a host's driver: its workers are its children, and its parent is the top driver or a Ray actor."""

import logging
import selectors
from contextlib import closing

from bnb.runtime.hosts.host import HostDriver
from bnb.runtime.hosts.messages import Staff
from bnb.runtime.protocol import Order, Report
from cluster.pools.process import Children
from cluster.pools.wire import Wire, encode


class HostProcess(Children):
    """The host's workers, and its link to the top driver. It never waits for that, so the search goes on while the top
    driver writes a checkpoint."""

    def __init__(self, parent: Wire) -> None:
        super().__init__()
        self._parent = parent
        self._selector.register(parent.end, selectors.EVENT_READ)

    def orders(self) -> list[Order]:
        if not self._parent_is_ready:
            return []
        self._parent_is_ready = False
        if self._parent.unsent:
            self._flush_parent()
        return self._parent.receive(wait=False)

    def tell(self, report: Report) -> None:
        self._parent.unsent.append(memoryview(encode(report)))
        self._flush_parent()

    def _flush_parent(self) -> None:
        self._parent.flush()
        self._watch(self._parent, None)


def drive(number: int, parent: object, staff: Staff) -> None:
    """Raises ConnectionError once the parent is gone."""
    assert isinstance(parent, Wire)
    logging.disable()  # the top driver logs what it is told
    with closing(HostProcess(parent)) as process:
        driver = HostDriver(number, process, process, staff)
        while True:
            driver.step()
