"""A real `bnb serve` on loopback, and models to send to it."""

import os
import random
import re
import secrets
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from cluster.service import Client
from cluster.service.accounts import Accounts
from cluster.service.database import beside_the_server

TOKEN = "the-tests-token"
PATIENCE = 120
INFEASIBLE = b"Minimize\n x\nSubject To\n low: x + y >= 3\n high: x + y <= 2\n loose: x <= 9\nEnd\n"


def until(condition):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


def program(name):
    """Its path. Skips the test if there is none, unless BNB_NEED_TOOLS is set."""
    import pytest

    if not (path := shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")):
        (pytest.fail if os.environ.get("BNB_NEED_TOOLS") else pytest.skip)(f"NOT TESTED without {name}")
    return path


def in_namespace(kind, setup):
    """The words that run a command after the shell's `setup`, with mounts or a network of its own."""
    import pytest

    words = ["unshare", "--map-root-user", f"--{kind}", "sh", "-c", f'{setup} && exec "$@"', "sh"]
    works = shutil.which("unshare") and subprocess.run([*words, "true"], capture_output=True).returncode == 0
    if not works:  # no package can mend that
        pytest.skip(f"NOT TESTED: this system does not allow `unshare --map-root-user --{kind}`")
    return words


class Server:
    """`flags` are those of `bnb serve`. With `token=None` the server makes its own. A restart keeps the port."""

    def __init__(self, folder, workers=1, token=TOKEN, wrapper=(), **flags):
        self.folder = Path(folder) / "data"
        self.log = Path(folder) / "server.log"
        self.flags = {"data_dir": self.folder, "port": 0, "workers": workers, **flags}
        self.environment = os.environ | {"BNB_TOKEN": token or ""}
        self.token = token
        self.wrapper = wrapper
        self.process = None

    @property
    def command(self):
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in self.flags.items() if value is not None]
        return [*self.wrapper, sys.executable, "-m", "cluster.cli", "serve", *flags]

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(self.command, env=self.environment, stdout=log, stderr=log)

        def announced():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"serving on (http://\S+:(\d+))", self.log.read_text())

        self.url, self.flags["port"] = until(announced).groups()
        self.token = self.token or (self.folder / "token").read_text().strip()
        return self

    def add_user(self, **settings):
        """The name and the token of a new user."""
        name = f"user-{secrets.token_hex(3)}"
        with beside_the_server(self.folder) as connection:
            return name, Accounts(connection).add(name, **settings)

    def runner_of(self, job):
        """A runner holds its job's log open, as do the workers that it forks."""
        log = str(self.folder / "jobs" / job.id / "log.txt")
        runners = psutil.Process(self.process.pid).children

        def holds_log(runner):
            with suppress(OSError):
                return log in map(os.readlink, Path(f"/proc/{runner.pid}/fd").iterdir())

        return until(lambda: next(filter(holds_log, runners()), None))

    def client(self, token=None):
        return Client(self.url, token or self.token, patience=PATIENCE)

    def http(self, token=None):
        headers = {"Authorization": f"Bearer {token or self.token}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=PATIENCE, trust_env=False)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kill(self):
        """`kill -9` for the server and all its children."""
        self.process.send_signal(signal.SIGSTOP)  # so that it cannot see the others die, or start more
        for process in self.descendants():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.stop()


def knapsack(seed, items=12):
    """The text of a small knapsack model, and its optimum by dynamic programming."""
    rng = random.Random(seed)
    weights = [rng.randint(10, 99) for _ in range(items)]
    values = [weight + rng.randint(1, 40) for weight in weights]
    best = [0] * (sum(weights) // 2 + 1)
    for weight, value in zip(weights, values, strict=True):
        for room in range(len(best) - 1, weight - 1, -1):
            best[room] = max(best[room], best[room - weight] + value)
    names = " ".join(f"x{j}" for j in range(items))
    text = (
        f"Maximize\n {_terms(values)}\nSubject To\n room: {_terms(weights)} <= {len(best) - 1}\nBinary\n {names}\nEnd\n"
    )
    return text.encode(), best[-1]


def endless(seed=0):
    """A market-split model: solutions come at once, and the proof would take years."""
    rng = random.Random(seed)
    rows = [[rng.randint(1, 99) for _ in range(70)] for _ in range(8)]
    lines = [f" {_terms(row)} + under{i} - over{i} = {sum(row) // 2}" for i, row in enumerate(rows)]
    misses = " + ".join(f"under{i} + over{i}" for i in range(len(rows)))
    names = " ".join(f"x{j}" for j in range(len(rows[0])))
    return "\n".join(["Minimize", f" {misses}", "Subject To", *lines, "Binary", f" {names}", "End\n"]).encode()


def _terms(factors):
    return " + ".join(f"{factor} x{j}" for j, factor in enumerate(factors))
