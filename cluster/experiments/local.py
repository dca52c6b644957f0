"""Runs on this machine, and what every other place for runs must offer."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from contextlib import suppress
from typing import Protocol

from bnb.runtime.machine import ONE_THREAD, usable_cores
from cluster.experiments.messages import Answer, Request

# A launcher forks, so it must have no other thread.
ENVIRONMENT = ONE_THREAD | {"PYTHONIOENCODING": "utf-8:backslashreplace"}
BOOTSTRAP = (
    "import os, sys; sys.path[:] = sys.argv[2].split(os.pathsep); "
    "from cluster.experiments.launcher import serve; serve(sys.argv[1])"
)


class Place(Protocol):
    """Where runs happen. `cores` counts all its cores, and `widest` the most that one run can have."""

    name: str
    cores: int
    widest: int

    def attempt(self, request: Request) -> Answer:
        """Carry out one run. Many threads call this at once. Raises SolveError if the place itself fails."""

    def close(self) -> None:
        """End the runs in flight, so that each `attempt` returns or raises soon."""


class Launcher:
    """Our end of one launcher process, which does one run at a time."""

    def __init__(self, solver: str) -> None:
        path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-c", BOOTSTRAP, solver, path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | ENVIRONMENT,
            process_group=0,  # Ctrl-C at the terminal is for the experiment, which must not record a crash
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def attempt(self, request: Request) -> Answer:
        assert self._process.stdin is not None and self._process.stdout is not None
        with suppress(OSError, ValueError):
            self._process.stdin.write(json.dumps(vars(request)).encode() + b"\n")
            self._process.stdin.flush()
            return Answer(**json.loads(self._process.stdout.readline()))
        self._process.kill()
        self._process.wait()
        self._errors.seek(0)
        log = self._errors.read().decode(errors="replace")
        cause = "".join(f": {line}" for line in log.strip().splitlines()[-1:])
        return Answer(status="crashed", message=f"the process that starts the runs ended{cause}", log=log)

    def close(self) -> None:
        assert self._process.stdin is not None and self._process.stdout is not None
        with suppress(OSError):
            self._process.stdin.close()
        self._process.wait()
        self._process.stdout.close()
        self._errors.close()


class LocalPlace:
    name = "local"

    def __init__(self) -> None:
        self.cores = self.widest = usable_cores()
        self._lock = threading.Lock()
        self._idle: defaultdict[str, list[Launcher]] = defaultdict(list)
        self._all: list[Launcher] = []
        self._closed = False

    def attempt(self, request: Request) -> Answer:
        launcher = self._take(request.solver)
        answer = launcher.attempt(request)
        with self._lock:
            self._idle[request.solver].append(launcher)
        return answer

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for launcher in self._all:
            launcher.close()

    def _take(self, solver: str) -> Launcher:
        with self._lock:
            if self._closed:
                raise RuntimeError("the place is closed")
            while self._idle[solver]:
                if (launcher := self._idle[solver].pop()).alive:
                    return launcher
            self._all.append(Launcher(solver))
            return self._all[-1]
