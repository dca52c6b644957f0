"""A data folder as release e473ccd left it at SIGTERM: a finished knapsack, and `fair_split(18)` in mid-search."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.service import Server, knapsack
from tests.support.tree_models import fair_split_optimum

OLD = Path(__file__).parents[1] / "fixtures" / "e473ccd" / "server"
FINISHED, PAUSED = "f617c67b6668da11", "9f54c920de981c44"
FILES = {"result": "result.json", "solution.sol": "solution.sol", "log": "log.txt", "model": "model"}


def test_it_opens_whole_and_its_paused_job_finishes(tmp_path):
    shutil.copytree(OLD, tmp_path / "data")
    with closing(sqlite3.connect(tmp_path / "data" / "jobs.sqlite")) as database:
        rows = database.execute("SELECT job_id, kind, data FROM events ORDER BY number").fetchall()
    events = {job: [(kind, json.loads(data)) for of, kind, data in rows if of == job] for job in (FINISHED, PAUSED)}

    with Server(tmp_path, token=None) as server, server.client() as client:
        assert server.token == (OLD / "token").read_text().strip()
        assert [job.id for job in client.jobs()] == [PAUSED, FINISHED]
        assert client.job(FINISHED).model_dump(mode="json").items() >= events[FINISHED][-1][1].items()
        assert FINISHED in [job.id for job in client.jobs(name=client.job(FINISHED).name.upper(), owner="admin")]
        assert client.info().user.admin
        assert client.info().user.disk_bytes >= sum(path.stat().st_size for path in (OLD / "jobs" / FINISHED).iterdir())
        with server.client(server.add_user()[1]) as newcomer:
            assert list(newcomer.jobs()) == []
        for name, file in FILES.items():
            assert client.download(FINISHED, name) == (OLD / "jobs" / FINISHED / file).read_bytes()
        assert client.submit(knapsack(0)[0], idempotency_key="the first job", gap=0, priority=2).id == FINISHED

        result = client.result(PAUSED)
        assert (result.status, result.objective) == ("optimal", pytest.approx(fair_split_optimum(18)))
        log = client.download(PAUSED, "log").decode()
        assert "going on from the checkpoint, after 554 nodes" in log
        assert "starts again" not in log
        for job, old in events.items():
            assert [(event.kind, event.data) for event in client.events(job)][: len(old)] == old
