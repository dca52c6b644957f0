"""The server's runner processes: start them, keep some warm, hear their messages and notice their deaths."""

import asyncio
import json
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

from bnb.errors import InputError, SolveError
from bnb.runtime.machine import ONE_THREAD, family_memory
from cluster.service.channel import encode

BOOTSTRAP = (
    "import os, sys; sys.path[:] = sys.argv[2].split(os.pathsep); "
    "from cluster.service.runner import run; run(int(sys.argv[1]), sys.argv[3] or None)"
)
LONGEST_LINE = 2**20
IDLE_SECONDS = 300.0  # before a runner beyond the warm number ends
RETRY_SECONDS = 5.0
START_SECONDS = 300.0  # before a runner that is not yet ready counts as hung

log = logging.getLogger("bnb.service")


class Runner:
    def __init__(self, address: str | None, lock: int) -> None:
        self.end, theirs = socket.socketpair()
        path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-c", BOOTSTRAP, str(theirs.fileno()), path, address or ""],
                pass_fds=[theirs.fileno(), lock],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env={name: value for name, value in os.environ.items() if name != "BNB_TOKEN"} | ONE_THREAD,
                process_group=0,
            )
        self.writer: asyncio.StreamWriter | None = None
        self.idle_since = time.monotonic()
        self.ended = False

    def send(self, kind: str, **content: Any) -> None:
        if self.writer is not None and not self.writer.is_closing():
            self.writer.write(encode(kind, **content))

    def kill(self) -> None:
        if not self.ended:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)

    def processor_seconds(self) -> float:
        try:
            return sum(psutil.Process(self.process.pid).cpu_times()[:2])
        except psutil.Error:
            return 0.0

    def waits_for_disk(self) -> bool:
        try:
            return bool(psutil.Process(self.process.pid).status() == psutil.STATUS_DISK_SLEEP)
        except psutil.Error:
            return False

    def memory(self) -> int:
        return family_memory(self.process.pid)


class Runners:
    """`hear` gets each message of a runner, and last one of the kind `died`."""

    def __init__(self, address: str | None, lock: int, hear: Callable[[Runner, dict[str, Any]], None]) -> None:
        self.warm = 1
        self._address = address
        self._lock = lock
        self._hear = hear
        self._tasks: dict[Runner, asyncio.Task[None]] = {}
        self._starting: set[Runner] = set()
        self._idle: list[Runner] = []
        self._first: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._next_start = 0.0

    @property
    def available(self) -> bool:
        return bool(self._idle)

    async def start(self, count: int) -> None:
        """Return once `count` runners are ready. Raises what keeps them from starting."""
        self.warm = count
        self.maintain(0)
        await self._first

    def take(self) -> Runner:
        return self._idle.pop()

    def give_back(self, runner: Runner) -> None:
        runner.idle_since = time.monotonic()
        self._idle.append(runner)

    def maintain(self, waiting: int) -> None:
        """Start runners for the jobs that wait for one, and end those that have long been spare."""
        now = time.monotonic()
        if now >= self._next_start:
            for _ in range(max(waiting - len(self._starting), self.warm - len(self._tasks))):
                try:
                    runner = Runner(self._address, self._lock)
                except OSError as error:
                    self._failed_start(SolveError(f"cannot start a solver process: {error.strerror}"))
                    break
                self._starting.add(runner)
                self._tasks[runner] = asyncio.create_task(self._listen(runner))
        for runner in self._starting:
            if now - runner.idle_since > START_SECONDS:
                runner.kill()
        if len(self._tasks) > self.warm and self._idle and now - self._idle[0].idle_since > IDLE_SECONDS:
            self._idle.pop(0).kill()

    async def close(self) -> None:
        self._next_start = float("inf")
        self._starting.clear()
        for runner in self._tasks:
            runner.kill()
        await asyncio.gather(*self._tasks.values())

    async def _listen(self, runner: Runner) -> None:
        reader, runner.writer = await asyncio.open_unix_connection(sock=runner.end, limit=LONGEST_LINE)
        with suppress(ConnectionError):
            while (line := await reader.readline()).endswith(b"\n"):
                self._pass_on(runner, json.loads(line))
        if runner in self._idle:
            self._idle.remove(runner)
        runner.writer.close()
        runner.kill()  # its workers may be left
        runner.ended = True  # once it is reaped, its id may be another process's
        code = await asyncio.to_thread(runner.process.wait)
        del self._tasks[runner]
        ending = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"status {code}"
        if runner in self._starting:
            self._starting.remove(runner)
            self._failed_start(SolveError(f"a solver process ended at its start with {ending}"))
        hint = ", as it does when the machine runs out of memory" if code == -signal.SIGKILL else ""
        self._hear(runner, {"kind": "died", "error": f"the solver's process ended with {ending}{hint}"})

    def _pass_on(self, runner: Runner, message: dict[str, Any]) -> None:
        if message["kind"] == "broken":
            self._starting.discard(runner)
            self._failed_start((InputError if message["bad_input"] else SolveError)(message["error"]))
        elif message["kind"] == "ready":
            self._starting.discard(runner)
            self.give_back(runner)
            if not self._starting and not self._first.done():
                self._first.set_result(None)
        self._hear(runner, message)

    def _failed_start(self, error: Exception) -> None:
        self._next_start = max(self._next_start, time.monotonic() + RETRY_SECONDS)
        if not self._first.done():
            self._first.set_exception(error)
        elif not self._first.cancelled() and self._first.exception() is None:
            log.warning("%s", error)
