"""A program may have a module named `cluster`, as bnb has."""

import subprocess
import sys

import pytest

import bnb
from tests.support.service import PATIENCE, Server
from tests.support.tree_models import fair_split, fair_split_optimum

ITEMS = 16
THEIR_MODULE = """
from bnb.plugins import Heuristic, Spec, When

WHOSE = "theirs"

class Idle(Heuristic):
    spec = Spec("idle", timing={When.IN_TREE: 0.1})

    def run(self, budget):
        pass
"""
SOLVE = """
import bnb
result = bnb.solve("split.mps", workers=2, {})
print(result.status, round(result.objective))
"""
SPAWNED = "import threading; threading.Thread(target=threading.Event().wait, daemon=True).start()"
OPTIMAL = f"optimal {fair_split_optimum(ITEMS)}"


def printed(folder, script, text):
    bnb.write(fair_split(ITEMS), folder / "split.mps")
    (folder / script).write_text(text)
    done = subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True, timeout=2 * PATIENCE)
    assert done.returncode == 0, done.stderr
    assert "is lost" not in done.stderr
    return done.stdout.splitlines()


def solve_on(backend, more=""):
    return SOLVE.format(f"backend={backend!r}, racing=False, cluster_timeout={PATIENCE}, {more}")


@pytest.mark.parametrize("hosts", ["", "workers_per_host=1"])
def test_a_script_of_that_name_runs_once(tmp_path, hosts):
    assert printed(tmp_path, "cluster.py", "print('start')" + solve_on("process", hosts)) == ["start", OPTIMAL]


@pytest.mark.slow
@pytest.mark.parametrize(("backend", "prelude"), [("process", SPAWNED), ("ray", "")], ids=["spawned", "ray"])
def test_the_workers_find_both(tmp_path, backend, prelude):
    (tmp_path / "cluster.py").write_text(THEIR_MODULE)
    solve = solve_on(backend, "plugins=[cluster.Idle]")
    text = f"{prelude}\nimport cluster{solve}import cluster\nprint(cluster.WHOSE)"
    assert printed(tmp_path, "main.py", text) == [OPTIMAL, "theirs"]


@pytest.mark.slow
def test_a_package_of_that_name_can_be_imported_after_a_solve_on_a_server(tmp_path):
    (tmp_path / "cluster").mkdir()
    (tmp_path / "cluster/__init__.py").write_text(THEIR_MODULE)
    with Server(tmp_path, workers=2) as server:
        solve = SOLVE.format(f"server={server.url!r}, token={server.token!r}")
        assert printed(tmp_path, "main.py", f"{solve}import cluster\nprint(cluster.WHOSE)") == [OPTIMAL, "theirs"]
