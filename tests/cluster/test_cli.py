import contextlib
import json
import os
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import psutil
import pytest

import bnb
from bnb.core.config import make_options
from tests.support.tree_models import fair_split, fair_split_optimum

BNB = [sys.executable, "-m", "cluster.cli"]
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith("RAY_")}
ENVIRONMENT["PYTHONPATH"] = os.pathsep.join([str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")])
KEYS = ["status", "objective", "bound", "gap", "solution", "seconds", "nodes", "iterations", "certificate"]


def run(*words, **more):
    return subprocess.run(
        [*BNB, *map(str, words)], capture_output=True, text=True, timeout=180, env=ENVIRONMENT, **more
    )


def model_file(folder, items):
    bnb.write(fair_split(items), folder / "split.mps")
    return folder / "split.mps"


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextlib.contextmanager
def long_solve(folder):
    """A solve on two workers that has written its first checkpoint."""
    words = ["solve", model_file(folder, 48), "--json", "--workers", 2, "--backend", "process"]
    words += ["--checkpoint", folder / "saved", "--checkpoint-every", 0.2]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*BNB, *map(str, words)], env=ENVIRONMENT, process_group=0, **pipes) as driver:
        try:
            wait_until((folder / "saved").exists)
            yield driver
        finally:
            driver.kill()


def test_json_holds_the_contract_and_flags_override_the_config(tmp_path):
    (tmp_path / "run.toml").write_text("node_limit = 1\n[cuts]\nenabled = false")
    path, solution = model_file(tmp_path, 14), tmp_path / "best.sol"
    done = run(
        "solve", path, "--json", "--config", tmp_path / "run.toml", "--node-limit", 10**6, "--solution", solution
    )
    answer = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (done.returncode, list(answer), answer["status"]) == (0, KEYS, "optimal")
    assert answer["objective"] == pytest.approx(fair_split_optimum(14))
    assert list(answer["solution"]) == fair_split(14).col_names
    assert "incumbent" in done.stderr and "=obj=" in solution.read_text()


def test_the_report_for_a_person():
    model = "max\n 5 tables + 4 chairs\nst\n wood: 6 tables + 4 chairs <= 24\n tables + 2 chairs <= 6\nend\n"
    done = run("solve", "-", "--statistics", "--sensitivity", input=model)
    lines = [line.split() for line in done.stdout.splitlines()]
    for expected in (["status", "optimal"], ["objective", "21"], ["chairs", "1.5"], ["statistics"]):
        assert expected in lines
    assert ["wood", "at_upper", "24", "0", "0.75", "12", "36"] in lines


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.mps"], "absent.mps"),
        (["split.mps", "--gap", "wide"], "option gap"),
        (["split.mps", "--set", "cuts"], "KEY=VALUE"),
        (["split.mps", "--resume", "split.mps"], "not a bnb checkpoint"),
        (["split.mps", "--solution", "absent/best.sol"], "cannot write"),
        (["split.mps", "--threads", "2"], "--threads"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(tmp_path, words, message):
    model_file(tmp_path, 8)
    done = run("solve", *words, "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[-1] and "Traceback" not in done.stderr


def test_version_and_options():
    assert "(kernels compiled)" in run("--version").stdout
    listed = tomllib.loads(run("options").stdout)
    assert listed.pop("version") == 1 and make_options(listed) == bnb.Options()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_the_whole_group_prints_the_best_so_far_and_saves_it(tmp_path, number):
    with long_solve(tmp_path) as driver:
        os.killpg(driver.pid, number)
        output, log = driver.communicate(timeout=120)
    answer = json.loads(output)
    assert (driver.returncode, answer["status"]) == (130, "interrupted") and "Traceback" not in log
    resumed = bnb.solve(tmp_path / "split.mps", resume=tmp_path / "saved", node_limit=0, workers=1)
    assert (resumed.nodes, resumed.solution) == (answer["nodes"], answer["solution"])


def test_workers_exit_when_the_driver_is_killed_and_the_checkpoint_serves(tmp_path):
    with long_solve(tmp_path) as driver:
        workers = psutil.Process(driver.pid).children()
    assert len(workers) == 2
    wait_until(lambda: all(map(is_gone, workers)))
    assert bnb.solve(tmp_path / "split.mps", resume=tmp_path / "saved", node_limit=50, workers=1).nodes > 50


KILL_AN_ACTOR = """
import psutil, pytest
from cluster.cli.main import main
from tests.support.pools import interfere

def kill(pool, worker):
    for process in psutil.Process().children(recursive=True):
        if process.status() != psutil.STATUS_ZOMBIE and "ray::BnbWorker" in "".join(process.cmdline()[:1]):
            process.kill()

interfere(pytest.MonkeyPatch(), "ray", 5, kill)
main()
"""


@pytest.mark.slow
def test_a_private_ray_survives_deaths_agrees_with_processes_and_leaves_nothing_behind(tmp_path):
    path, home = model_file(tmp_path, 18), tmp_path / "home"
    home.mkdir()
    settings = {"workers": 2, "deterministic": True, "nodes_per_task": 20, "cluster_timeout": 200}
    command = [sys.executable, "-c", KILL_AN_ACTOR, "solve", str(path), "--json", "--statistics", "--backend", "ray"]
    command += [f"--set={key}={value}" for key, value in settings.items()]
    environment = ENVIRONMENT | {"HOME": str(home), "BNB_TEST_MARK": str(tmp_path)}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=400)
    assert done.returncode == 0, done.stderr
    answer, local = json.loads(done.stdout), bnb.solve(path, backend="process", **settings).to_dict()
    assert answer["statistics"]["driver.lost_workers"]["calls"] > 0 and "raylet" not in done.stderr
    assert all(answer[key] == local[key] for key in ("nodes", "iterations", "solution"))
    everything = psutil.process_iter(["environ"])
    marked = [each for each in everything if str(tmp_path) in (each.info["environ"] or {}).values()]
    wait_until(lambda: all(map(is_gone, marked)))
    assert not list(home.iterdir())
