"""Start and end the processes of local workers.

A fork is ready in milliseconds, but is safe only while the program has a single thread. Otherwise a new interpreter
runs this module. Neither way imports the user's script again, so scripts need no `__main__` guard.
"""

import gc
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import warnings
from contextlib import suppress
from typing import NoReturn

from bnb.runtime.machine import ONE_THREAD
from cluster.pools.station import serve
from cluster.pools.wire import Wire

OPEN_DESCRIPTORS = "/proc/self/fd"
BOOTSTRAP = (
    "import os, sys; sys.path[:] = sys.argv[3].split(os.pathsep); "
    "from bnb.runtime.entry_points import import_own; "
    "import_own('cluster.pools.child').work(int(sys.argv[1]), int(sys.argv[2]))"
)


def can_fork() -> bool:
    # Ray's threads are native, and so not counted.
    alone = threading.active_count() == 1 and "ray" not in sys.modules
    return alone and sys.platform == "linux" and os.path.isdir(OPEN_DESCRIPTORS)


class Child:
    def __init__(self, number: int, fork: bool) -> None:
        ours, theirs = socket.socketpair()
        self._process: subprocess.Popen[bytes] | None = None
        with theirs:
            try:
                self.pid = _fork(number, theirs) if fork else self._spawn(number, theirs)
            except OSError:
                ours.close()
                raise
        self.wire = Wire(ours)

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)

    def reap(self) -> str:
        """Wait for a killed worker, and say how it ended."""
        self.wire.end.close()
        if self._process is not None:
            code = self._process.wait()
        else:
            try:
                code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            except ChildProcessError:  # the program reaps its children itself
                return "its process ended"
        return (
            f"its process ended with {f'signal {-code} ({signal.strsignal(-code)})' if code < 0 else f'status {code}'}"
        )

    def _spawn(self, number: int, end: socket.socket) -> int:
        path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-c", BOOTSTRAP, str(number), str(end.fileno()), path],
            pass_fds=[end.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
            process_group=0,  # Ctrl-C at the terminal is for the driver
        )
        return self._process.pid


def work(number: int, descriptor: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    serve(number, Wire(socket.socket(fileno=descriptor)))


def _fork(number: int, end: socket.socket) -> int:
    with warnings.catch_warnings():
        # Python counts the threads of BLAS, which prepares for a fork by itself.
        warnings.simplefilter("ignore", DeprecationWarning)
        pid = os.fork()
    if pid == 0:
        _become_worker(number, end.detach())
    return pid


def _become_worker(number: int, descriptor: int) -> NoReturn:
    try:
        gc.freeze()  # the parent's objects must not be finalised here, nor their pages copied
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _close_all_but(descriptor)  # holding the driver's end of any socket would hide its death from a worker
        logging.disable()
        if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
            from threadpoolctl import threadpool_limits

            threadpool_limits(1)
        work(number, descriptor)
    finally:
        os._exit(1)


def _close_all_but(kept: int) -> None:
    """By the list of those that are open: a container may allow a billion, and some Pythons would try each."""
    for descriptor in map(int, os.listdir(OPEN_DESCRIPTORS)):
        if descriptor > 2 and descriptor != kept:
            with suppress(OSError):  # the listing's own is closed already
                os.close(descriptor)
