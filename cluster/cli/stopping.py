"""How a command hears that it should stop: by Ctrl-C, SIGTERM, SIGHUP, or the closing of its output pipe."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from bnb.runtime.signals import STOP_SIGNALS, catching
from cluster.display import outlets
from cluster.display.terminal import INTERRUPTED


@contextmanager
def stopping_in_order() -> Iterator[threading.Event]:
    """For work that has something to save. The first request sets the event, and a second signal ends the program."""
    stop = threading.Event()
    with catching(STOP_SIGNALS, stop.set, INTERRUPTED), outlets.on_desertion(stop.set):
        yield stop


def giving_up() -> AbstractContextManager[object]:
    """For work that has nothing to save. The first signal raises KeyboardInterrupt, so that drafts are removed."""
    return catching(STOP_SIGNALS, _give_up, INTERRUPTED)


def _give_up() -> None:
    raise KeyboardInterrupt
