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

from cluster.pools.station import serve
from cluster.pools.wire import Wire

ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
BOOTSTRAP = (
    "import os, sys; sys.path[:] = sys.argv[3].split(os.pathsep); "
    "from cluster.pools.child import work; work(int(sys.argv[1]), int(sys.argv[2]))"
)


def can_fork() -> bool:
    # Ray's threads are native, and so not counted.
    return sys.platform == "linux" and threading.active_count() == 1 and "ray" not in sys.modules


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
        ours.setblocking(True)  # whatever default timeout the program has set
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
    end = socket.socket(fileno=descriptor)
    end.setblocking(True)
    serve(number, Wire(end))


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
        # Holding the driver's end of any socket would hide its death from a worker.
        os.closerange(3, descriptor)
        os.closerange(descriptor + 1, os.sysconf("SC_OPEN_MAX"))
        logging.disable()
        if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
            from threadpoolctl import threadpool_limits

            threadpool_limits(1)
        work(number, descriptor)
    finally:
        os._exit(1)
