"""Turn Ctrl-C and SIGTERM into an orderly end of a solve, unless the program handles them itself."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

DEFAULTS: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}


@contextmanager
def catching(numbers: tuple[signal.Signals, ...], stop: Callable[[], None]) -> Iterator[list[int]]:
    """Call `stop` at the first of each signal; a second has its usual effect. Yields the list of those caught."""
    caught: list[int] = []

    def handle(number: int, _frame: FrameType | None) -> None:
        signal.signal(number, DEFAULTS[number])
        caught.append(number)
        stop()

    in_main_thread = threading.current_thread() is threading.main_thread()
    ours = [number for number in numbers if in_main_thread and signal.getsignal(number) == DEFAULTS[number]]
    for number in ours:
        signal.signal(number, handle)
    try:
        yield caught
    finally:
        for number in ours:
            signal.signal(number, DEFAULTS[number])
