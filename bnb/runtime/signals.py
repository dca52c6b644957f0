"""Turn Ctrl-C, SIGTERM and SIGHUP into an orderly end of a solve, unless the program handles or ignores them itself."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
WATCH_SECONDS = 0.05


@contextmanager
def catching(
    numbers: tuple[signal.Signals, ...], stop: Callable[[], None], exit_status: int = 0
) -> Iterator[list[int]]:
    """Call `stop` at the first of these signals. Yields the list of those caught.

    A second one has its usual effect: Ctrl-C raises KeyboardInterrupt, and SIGTERM kills the process. With an
    `exit_status`, either ends the process at once with that status.
    """
    caught: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        with _following_asyncio(stop):
            yield caught
        return
    before = {number: handler for number in numbers if _is_usual(number, handler := signal.getsignal(number))}
    fatal = [number for number in before if exit_status or number != signal.SIGINT]

    def arm() -> None:
        if fatal:
            from bnb.runtime import second_signal

            second_signal.arm(fatal, exit_status, after_first=bool(caught))

    def handle(number: int, _frame: FrameType | None) -> None:
        caught.append(number)
        if len(caught) == 1:
            arm()  # again, since a library such as Ray may have set the handlers anew
            stop()
        elif number not in fatal:
            raise KeyboardInterrupt

    try:
        for number in before:
            signal.signal(number, handle)
        arm()
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _is_usual(number: int, handler: Any) -> bool:
    if number != signal.SIGINT:
        return bool(handler == signal.SIG_DFL)
    return handler is signal.default_int_handler or _runner_of(handler) is not None


def _runner_of(handler: Any) -> Any:
    """The runner of `asyncio.run`, if this is its handler. That only cancels a task, which no solve would notice."""
    if (asyncio := sys.modules.get("asyncio.runners")) is None:
        return None
    owner = getattr(getattr(handler, "func", None), "__self__", None)
    return owner if isinstance(owner, asyncio.Runner) else None


@contextmanager
def _following_asyncio(stop: Callable[[], None]) -> Iterator[None]:
    """Only the main thread hears signals. After Ctrl-C, `asyncio.run` would wait there for this thread's solve."""
    if (runner := _runner_of(signal.getsignal(signal.SIGINT))) is None:
        yield
        return
    done, so_far = threading.Event(), getattr(runner, "_interrupt_count", 0)

    def watch() -> None:
        while not done.wait(WATCH_SECONDS):
            if getattr(runner, "_interrupt_count", 0) > so_far:
                return stop()

    threading.Thread(target=watch, name="bnb-interrupts", daemon=True).start()
    try:
        yield
    finally:
        done.set()
