"""What macOS and containers do otherwise than a plain Linux, each by a mock."""

import fcntl
import os
import random
import signal
import socket
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import bnb
from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.runtime import machine
from bnb.runtime.protocol import Cutoff, Joined
from cluster.pools import child
from cluster.pools.process import ProcessPool
from cluster.pools.wire import Wire, encode
from cluster.service import runner
from tests.support.service import PATIENCE
from tests.support.tree_models import fair_split, fair_split_optimum

MONOTONIC_IS_ANOTHER_CLOCK = """
import time
time.CLOCK_UPTIME_RAW, time.monotonic = time.CLOCK_REALTIME, time.time
from lpcore.clock import Clock
before, deadline, after = time.monotonic(), Clock(0.0).deadline, time.monotonic()
assert before - 1 <= deadline <= after + 1, (before, deadline)
"""


@pytest.fixture
def sockets_of_macos(monkeypatch):
    """Their buffers are small, and `send` ignores MSG_DONTWAIT. An alarm ends a test that hangs."""

    def small_pair():
        ends = pair()
        for end in ends:
            end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        return ends

    pair, send = socket.socketpair, socket.socket.send
    monkeypatch.setattr(socket, "socketpair", small_pair)
    monkeypatch.setattr(socket.socket, "send", lambda end, data, flags=0: send(end, data, flags & ~socket.MSG_DONTWAIT))
    handler = signal.signal(signal.SIGALRM, lambda *_: pytest.fail("the driver hangs"))
    signal.alarm(PATIENCE)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, handler)


def test_both_ends_may_send_more_than_fits_at_once(sockets_of_macos):
    def work():
        worker.send(report)
        worker.send(worker.receive(wait=True))

    order, report = os.urandom(100_000), os.urandom(100_000)
    ours, theirs = socket.socketpair()
    with ours, theirs:
        driver, worker = Wire(ours), Wire(theirs)
        threading.Thread(target=work, daemon=True).start()
        driver.unsent.append(memoryview(encode(order)))
        received = []
        while len(received) < 2:
            driver.flush()
            received += driver.receive(wait=False)
    assert received == [report, [order]]


def test_messages_of_any_length_arrive_whole_however_they_are_cut():
    chance = random.Random(0)
    messages = [chance.randbytes(chance.choice([0, 5, 2**16 - 20, 2**16, 300_000, 2**21])) for _ in range(40)]
    stream, received = memoryview(b"".join(map(encode, messages))), []
    ours, theirs = socket.socketpair()
    with ours, theirs:
        sender, reader = Wire(ours), Wire(theirs)
        while stream:
            stream = stream[sender.end.send(stream[: chance.choice([1, 7, 2**16, 2**20])]) :]
            received += reader.receive(wait=False)
        received += reader.receive(wait=False)
    assert received == messages


def test_a_worker_that_does_not_read_does_not_block_the_driver(sockets_of_macos):
    with closing(ProcessPool(Options(workers=1), Statistics())) as pool:
        (stopped,) = pool._children.values()
        os.kill(stopped.pid, signal.SIGSTOP)
        for value in range(1000):
            pool.send(0, Cutoff(value))
        assert stopped.wire.unsent
        os.kill(stopped.pid, signal.SIGCONT)
        while stopped.wire.unsent:
            pool.receive(1.0)
        assert pool.local_processes() == [stopped.pid]


def test_a_solve_without_proc_or_affinity(sockets_of_macos, monkeypatch, tmp_path):
    monkeypatch.setattr(child, "OPEN_DESCRIPTORS", str(tmp_path / "absent"))
    monkeypatch.delattr(os, "fork")
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    assert machine.usable_cores() >= 1
    result = bnb.solve(fair_split(17), backend="process", workers=2, racing=False, nodes_per_task=20)
    assert (result.status, result.objective) == ("optimal", pytest.approx(fair_split_optimum(17)))
    assert result.statistics.tallies["driver.pool_start"].calls == 1


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux alone")
def test_a_fork_closes_the_open_descriptors_and_tries_no_others(monkeypatch):
    sysconf = os.sysconf
    monkeypatch.setattr(os, "sysconf", lambda name: 10**9 if name == "SC_OPEN_MAX" else sysconf(name))
    monkeypatch.delattr(os, "closerange")
    with open(os.devnull) as low, open(fcntl.fcntl(low, fcntl.F_DUPFD, 900)):
        worker = child.Child(0, fork=True)
    try:
        assert worker.wire.receive(wait=True) == [Joined()]
        assert len({int(name) for name in os.listdir(f"/proc/{worker.pid}/fd")} - {0, 1, 2}) == 1
    finally:
        worker.kill()
        worker.reap()


def test_the_kernels_keep_time_by_the_clock_of_python():
    subprocess.run([sys.executable, "-c", MONOTONIC_IS_ANOTHER_CLOCK], check=True, timeout=PATIENCE)


def test_memory_is_counted_where_the_full_account_is_refused(monkeypatch):
    def refuse(process):
        raise psutil.AccessDenied(process.pid)

    monkeypatch.setattr(psutil.Process, "memory_full_info", refuse)
    holding = "block = b'x' * 50_000_000; print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", holding], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert machine.family_memory(holder.pid) > 50e6
        assert machine.resident_memory([holder.pid]) > machine.resident_memory() + 40e6
        holder.kill()
    assert machine.family_memory(holder.pid) == 0


def test_the_memory_of_the_machine_without_sysconf(monkeypatch):
    def unknown(_name):
        raise ValueError("unrecognized configuration name")

    usual = machine.usable_memory()
    monkeypatch.setattr(os, "sysconf", unknown)
    assert machine.usable_memory.__wrapped__() == pytest.approx(usual, rel=0.05)


def test_a_runner_knows_its_peak_without_proc(monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "Path", lambda name: tmp_path / Path(name).name)
    resident = psutil.Process().memory_info().rss
    assert 0.9 * resident < runner._peak_memory() < 500 * resident
