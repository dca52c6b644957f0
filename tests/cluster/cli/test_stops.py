"""However the command is told to stop, it stops, and keeps what it has found."""

import json
import os
import pty
import signal
import subprocess
import sys
import time

import psutil
import pytest

import bnb
from tests.cluster.test_cli import BNB, ENVIRONMENT, model_file, wait_until

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.fixture
def start(tmp_path):
    """Starts a solve that would take hours, and returns it once it has a checkpoint."""
    started = []

    def start(*more, before=(), **streams):
        words = ["solve", model_file(tmp_path, 48), "--workers", 1, "--solution", tmp_path / "best.sol"]
        words += ["--checkpoint", tmp_path / "saved", "--checkpoint-every", 0.1, *more]
        started.append(subprocess.Popen([*before, *BNB, *map(str, words)], env=ENVIRONMENT, **PIPES | streams))
        wait_until((tmp_path / "saved").exists)
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def assert_all_is_saved(folder):
    resumed = bnb.solve(folder / "split.mps", resume=folder / "saved", node_limit=0, workers=1)
    written = dict(line.split() for line in (folder / "best.sol").read_text().splitlines())
    assert float(written.pop("=obj=")) == pytest.approx(resumed.objective)
    assert {name: float(value) for name, value in written.items()} == resumed.solution


def test_a_lost_terminal_and_its_repeated_hangups_act_as_sigterm(tmp_path, start):
    master, terminal = pty.openpty()
    solve = start("--quiet", stdout=terminal, stderr=terminal)
    os.close(terminal)
    os.close(master)  # every write now fails
    while not (tmp_path / "best.sol").exists() and solve.poll() is None:
        solve.send_signal(signal.SIGHUP)
        time.sleep(0.02)
    solve.wait(120)
    assert_all_is_saved(tmp_path)


@pytest.mark.parametrize("more", [[], pytest.param(["--quiet", "--json"], marks=pytest.mark.slow)])
def test_a_closed_output_pipe_acts_as_sigterm(tmp_path, start, more):
    solve = start(*more)
    solve.stdout.close()
    assert (solve.wait(120), solve.stderr.read()) == (130, "")
    assert_all_is_saved(tmp_path)


@pytest.mark.slow
def test_under_nohup_a_hangup_changes_nothing(tmp_path, start):
    solve = start("--json", before=["nohup"], stdin=subprocess.DEVNULL)
    solve.send_signal(signal.SIGHUP)
    for _ in range(3):
        (tmp_path / "saved").unlink()
        wait_until(lambda: (tmp_path / "saved").exists() or solve.poll() is not None)
        assert solve.poll() is None
    solve.terminate()
    assert json.loads(solve.communicate(timeout=120)[0])["status"] == "interrupted"


DEAF = """
import itertools, sys
import bnb.solving.api
from cluster.cli.main import main

def solve(*_, **__):
    print("deaf", flush=True)
    sum(itertools.repeat(0))  # compiled code that holds the GIL and never looks for a signal

bnb.solving.api.solve = solve
main()
"""


@pytest.mark.parametrize(
    "numbers",
    [(signal.SIGINT, signal.SIGINT), pytest.param((signal.SIGINT, signal.SIGTERM), marks=pytest.mark.slow)],
)
def test_a_second_signal_ends_the_program_inside_compiled_code(tmp_path, numbers):
    command = [sys.executable, "-c", DEAF, "solve", str(model_file(tmp_path, 8)), "--quiet"]
    with subprocess.Popen(command, env=ENVIRONMENT, **PIPES) as solve:

        def let_it_run(seconds):
            until = sum(psutil.Process(solve.pid).cpu_times()[:2]) + seconds
            wait_until(lambda: solve.poll() is not None or sum(psutil.Process(solve.pid).cpu_times()[:2]) > until)

        try:
            assert solve.stdout.readline() == "deaf\n"
            let_it_run(0.03)
            solve.send_signal(numbers[0])
            let_it_run(0.2)
            assert solve.poll() is None
            solve.send_signal(numbers[1])
            assert solve.wait(60) == 130
        finally:
            solve.kill()
