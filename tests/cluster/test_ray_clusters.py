"""Ray's job submission and its autoscaler, on a head that has no CPU for workers or two."""

import json
import re
import shlex
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import bnb
from bnb.model.formats import read_solution
from tests.support.isolation import ROOT, is_isolated, listens, ray_environment, run_again_isolated, running
from tests.support.service import PATIENCE, endless, until
from tests.support.tree_models import fair_split, fair_split_optimum

pytestmark = pytest.mark.slow

ITEMS = 19
STORE_BYTES = 100 * 2**20
LINE_WITH_NODES = re.compile(r"^[ *]+[\d.]+s +[1-9]", re.M)
# The provider starts its nodes as processes of this machine.
AUTOSCALING = {
    "cluster_name": "trial",
    "provider": {
        "type": "fake_multinode",
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
    },
    "head_node_type": "head",
    "available_node_types": {
        "head": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "solver": {
            "resources": {"CPU": 1, "object_store_memory": STORE_BYTES},
            "node_config": {},
            "min_workers": 0,
            "max_workers": 3,
        },
    },
    "max_workers": 3,
    "upscaling_speed": 1.0,
    "idle_timeout_minutes": 5,
    "auth": {},
    "file_mounts": {},
    "cluster_synced_files": [],
    **{f"{kind}_commands": [] for kind in ("initialization", "setup", "head_setup", "worker_setup")},
    **{f"{kind}_start_ray_commands": [] for kind in ("head", "worker")},
}


@contextmanager
def ray_head(environment, *flags):
    log = Path(environment["HOME"], "head.log")
    command = ["ray", "start", "--head", "--block", "--num-gpus=0", f"--object-store-memory={STORE_BYTES}", *flags]
    with (
        log.open("w") as output,
        running(command, env=environment | {"PYTHONUNBUFFERED": "1"}, stdout=output, stderr=output) as head,
    ):
        until(lambda: listens(head, 6379) and "Ray runtime started" in log.read_text())
        yield


def test_the_job_of_the_manual_and_one_that_is_stopped(request, tmp_path):
    if not is_isolated():
        return run_again_isolated(request)

    def ray_job(*words):
        done = subprocess.run(
            ["ray", "job", *words], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=2 * PATIENCE
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    (tmp_path / "models").mkdir()
    bnb.write(model := fair_split(ITEMS), tmp_path / "models/model.mps.gz")
    (tmp_path / "models/endless.lp").write_bytes(endless())
    (line,) = re.findall(r"^ray job (submit .*)", (ROOT / "docs/guide/cluster.md").read_text(), re.M)
    submit = shlex.split(line.replace("HEAD", "127.0.0.1"))
    patient = ["--set", f"cluster_timeout={PATIENCE}"]
    with ray_environment() as environment, ray_head(environment, "--num-cpus=2"):
        ray_job(*submit, *patient, "--solution", tmp_path / "split.sol")
        assert model.cost @ read_solution(tmp_path / "split.sol", model) == pytest.approx(fair_split_optimum(ITEMS))

        endlessly = ["endless.lp" if word == "model.mps.gz" else word for word in submit[1:]]
        log, checkpoint = tmp_path / "endless.log", tmp_path / "endless.ckpt"
        files = ["--checkpoint", checkpoint, "--set", f"log_file={log}"]
        ray_job("submit", "--no-wait", "--submission-id=endless", *endlessly, *patient, *files)
        until(lambda: log.exists() and log.read_text().count("joins on") == 2)
        ray_job("stop", "--address=http://127.0.0.1:8265", "endless")
    assert bnb.solve(tmp_path / "models/endless.lp", resume=checkpoint, workers=1, node_limit=1).status == "node_limit"


def test_the_autoscaler_grows_the_cluster_from_no_workers(request, tmp_path):
    if not is_isolated():
        return run_again_isolated(request)

    (config := tmp_path / "autoscaling.json").write_text(json.dumps(AUTOSCALING))
    (model := tmp_path / "endless.lp").write_bytes(endless())
    log = tmp_path / "solve.log"
    with ExitStack() as stack:
        environment = stack.enter_context(ray_environment())
        scaling = environment | {"RAY_FAKE_CLUSTER": "1", "AUTOSCALER_UPDATE_INTERVAL_S": "1"}
        flags = ["--num-cpus=0", "--include-dashboard=false", f"--autoscaling-config={config}"]
        stack.enter_context(ray_head(scaling, *flags))
        command = [
            "bnb",
            "solve",
            model,
            "--json",
            "--address=auto",
            "--workers=2",
            f"--set=cluster_timeout={PATIENCE}",
        ]
        errors = stack.enter_context(log.open("w"))
        solve = stack.enter_context(running(command, env=environment, stdout=subprocess.PIPE, stderr=errors))
        until(lambda: solve.poll() is not None or log.read_text().count("joins on") == 2)
        until(lambda: solve.poll() is not None or LINE_WITH_NODES.search(log.read_text()))
        solve.terminate()
        answer = json.loads(solve.communicate(timeout=PATIENCE)[0] or "{}")
        assert answer.get("status") == "interrupted" and answer["nodes"] > 0, log.read_text()
