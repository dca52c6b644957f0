import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from tests.support.experiments import COMMAND, ROOT, command, rows_in, two_models
from tests.support.service import Server

GRID = 'models = ["models/*.lp"]\nseeds = [0, 1]\n[options]\ntime_limit = 30\n[grid]\nworkers = [1, 2]\n'
ENDLESS = '[[generate]]\nkind = "knapsack"\nitems = 250\nconstraints = 30\n'


@pytest.fixture
def study(tmp_path):
    def study(text):
        (tmp_path / "study.toml").write_text(text)
        return [str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]

    return study


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def check_grid(done, folder, optima):
    assert done.returncode == 0, done.stderr
    rows = rows_in(folder / "out")
    assert [(row["model"], row["seed"], row["workers"], row["status"], float(row["objective"])) for row in rows] == [
        (model, seed, workers, "optimal", optima[model]) for model in "ab" for seed in "01" for workers in "12"
    ]
    return rows


def test_a_grid_gives_eight_right_rows(tmp_path, study):
    optima = two_models(tmp_path)
    done = command(*study(GRID))
    for row in check_grid(done, tmp_path, optima):
        assert 0 < float(row["primal_dual_integral"]) <= float(row["seconds"]) and float(row["peak_memory_mb"]) > 10
        assert "optimal" in (tmp_path / "out/runs" / row["run"] / "log.txt").read_text()
    assert done.stdout.count("4/4") == 2 and "speed-up" in done.stdout and "left]" in done.stderr


@pytest.mark.slow
def test_the_same_objectives_on_ray(tmp_path, study):
    optima = two_models(tmp_path)
    check_grid(command(*study(GRID), "--address", "local"), tmp_path, optima)
    assert json.loads((tmp_path / "out/manifest.json").read_text())["starts"][0]["place"] == "ray"


@pytest.mark.slow
def test_the_same_objectives_through_the_server(tmp_path, study):
    optima = two_models(tmp_path)
    with Server(tmp_path, workers=2) as server, server.client() as client:
        words, environment = [*study(GRID), "--server", server.url], os.environ | {"BNB_TOKEN": server.token}
        rows = check_grid(command(*words, env=environment), tmp_path, optima)
        # As after a kill between the end of a job and its record.
        shutil.rmtree(tmp_path / "out/runs" / rows[0]["run"])
        check_grid(command(*words, env=environment), tmp_path, optima)
        assert len(list(client.jobs())) == 8


@pytest.mark.slow
def test_the_quick_start_needs_no_other_file(tmp_path):
    shutil.copy(ROOT / "configs/quick_start.toml", tmp_path)
    done = command(tmp_path / "quick_start.toml", "--out", tmp_path / "out", "--seeds", 0, "--time-limit", 0.2)
    assert done.returncode == 0, done.stdout + done.stderr
    rows = rows_in(tmp_path / "out")
    assert len(rows) == 16 and {row["status"] for row in rows} <= {"optimal", "time_limit"}


@pytest.mark.slow
def test_peers_agree_a_planted_optimum_fails_and_a_bad_file_is_one_row(tmp_path, study):
    optima = two_models(tmp_path)
    (tmp_path / "models/broken.lp").write_text("Maximize\n x\nSubject To\n c: x <= <= 1 1\nEnd\n")
    (tmp_path / "models/expected.csv").write_text(f"file,objective\na.lp,{optima['a']}\nb.lp,{optima['b'] + 1}\n")
    done = command(*study('models = ["models"]\npeers = ["highs", "scip"]'))
    assert done.returncode == 1 and "CONTRADICTIONS in 3 runs" in done.stdout
    rows = rows_in(tmp_path / "out")
    assert [row["solver"] for row in rows] == ["bnb", "highs", "scip"] * 3
    for row in rows[:6]:
        assert (float(row["objective"]), float(row["bound"])) == pytest.approx([optima[row["model"]]] * 2, 1e-4)
        assert (f"known optimum is {optima['b'] + 1}" in row["contradiction"]) == (row["model"] == "b")
    assert rows[6]["status"] == "error" and "broken.lp, line 4" in rows[6]["message"]
    report = (tmp_path / "out/report.html").read_text()
    assert report.index("Contradictions in 3 runs") < report.index("<h2>Summary")


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT, signal.SIGHUP])
@pytest.mark.slow
def test_killed_half_way_it_repeats_and_loses_nothing(tmp_path, study, ending):
    words = [*study(f"seeds = [0, 1, 2, 3, 4, 5]\n[options]\ntime_limit = 0.2\n{ENDLESS}"), "--cores", "1"]

    def finished():
        return {path: (path.stat().st_mtime_ns, path.read_text()) for path in tmp_path.glob("out/runs/*/result.json")}

    with subprocess.Popen([*COMMAND, *words], cwd=ROOT, stderr=subprocess.DEVNULL, process_group=0) as process:
        wait_for(lambda: len(finished()) >= 2)
        family = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, ending)
    assert process.returncode == (-ending if ending == signal.SIGKILL else 130)
    wait_for(lambda: all(map(is_gone, family)))
    before = finished()
    assert len(before) < 6

    done = command(*words)
    assert done.stderr.count("left]") == 6 - len(before)
    assert finished().items() >= before.items()
    assert [(row["seed"], row["status"]) for row in rows_in(tmp_path / "out")] == [(k, "time_limit") for k in "012345"]


def grandchildren(pid):
    found = set()
    for child in psutil.Process(pid).children():
        with suppress(psutil.NoSuchProcess):  # it has ended since it was listed
            found.update(child.children())
    return found


@pytest.mark.slow
def test_a_crash_or_a_hang_is_one_failed_row(tmp_path, study):
    words = study(f"seeds = [0, 1, 2]\ngrace = 2\n[options]\ntime_limit = 0.7\n{ENDLESS}")
    with subprocess.Popen([*COMMAND, *words, "--cores", "1", "-q"], cwd=ROOT, stdout=subprocess.PIPE) as process:
        struck = set()
        for blow in (signal.SIGKILL, signal.SIGSTOP):
            (run,) = wait_for(lambda struck=struck: grandchildren(process.pid) - struck)
            run.send_signal(blow)
            struck.add(run)
        assert b"2 runs failed" in process.stdout.read()
    assert process.returncode == 0
    assert [row["status"] for row in rows_in(tmp_path / "out")] == ["crashed", "hung", "time_limit"]


@pytest.mark.slow
def test_a_dry_run_or_a_bad_flag_writes_nothing(tmp_path, study):
    two_models(tmp_path)
    done = command(*study(GRID), "--dry-run", "--seeds", "0-2", "--only", "a")
    assert done.returncode == 0 and "6 runs" in done.stdout and "at most 0:03:00" in done.stdout
    done = command(*study(GRID), "--seeds", "3-1")
    assert done.returncode == 2 and "--seeds expects" in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_command_costs_nothing_at_start_up():
    probe = (
        "import sys, cluster.cli.experiment; print(*(m for m in sys.modules if m.startswith('cluster.exp')), end='')"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], cwd=ROOT) == b""
