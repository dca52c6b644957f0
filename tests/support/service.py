"""A real `bnb serve` on loopback, and models to send to it."""

import os
import random
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from cluster.service import Client

TOKEN = "the-tests-token"
PATIENCE = 120


def until(condition):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


class Server:
    """`flags` are those of `bnb serve`. With `token=None` the server makes its own. A restart keeps the port."""

    def __init__(self, folder, workers=1, token=TOKEN, **flags):
        self.folder = Path(folder) / "data"
        self.log = Path(folder) / "server.log"
        self.flags = {"data_dir": self.folder, "port": 0, "workers": workers, **flags}
        self.environment = os.environ | {"BNB_TOKEN": token or ""}
        self.token = token
        self.process = None

    @property
    def command(self):
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in self.flags.items() if value is not None]
        return [sys.executable, "-m", "cluster.cli", "serve", *flags]

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(self.command, env=self.environment, stdout=log, stderr=log)

        def announced():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"serving on (http://\S+:(\d+))", self.log.read_text())

        self.url, self.flags["port"] = until(announced).groups()
        self.token = self.token or (self.folder / "token").read_text().strip()
        return self

    def client(self):
        return Client(self.url, self.token, patience=PATIENCE)

    def http(self):
        headers = {"Authorization": f"Bearer {self.token}"}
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
