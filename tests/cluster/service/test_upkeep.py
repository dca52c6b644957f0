"""Retention and backups."""

import asyncio
import time
from contextlib import closing

import pytest

from cluster.service import backup
from cluster.service.desk import Desk
from cluster.service.folder import DataFolder
from cluster.service.metrics import Metrics
from cluster.service.retention import remove_oldest
from cluster.service.scheduler import Scheduler
from cluster.service.settings import Settings
from cluster.service.store import JobStore
from tests.support.service import Server, endless, knapsack, until

MODEL, OPTIMUM = knapsack(0)
HOUR = 3600


@pytest.mark.parametrize(
    ("policy", "later", "left"),
    [
        ({}, 1000 * HOUR, "abcd"),
        ({"keep_for": 2 * HOUR}, HOUR, "abcd"),
        ({"keep_for": 2 * HOUR}, 3 * HOUR, "d"),
        ({"keep_size": 250}, HOUR, "ad"),
        ({"keep_size": 1}, HOUR, "d"),
        ({"keep_size": 1}, 0, "abcd"),
    ],
)
def test_retention_takes_the_jobs_that_ended_first_and_no_others(tmp_path, policy, later, left):
    async def run(store):
        place = {"data_dir": tmp_path, "host": "", "port": 0, "address": None}
        settings = Settings(workers=1, checkpoint_every=1, job_memory=1, **place, **policy)
        for name in "abcd":
            store.add(name, name, owner="admin", digest="", options={}, priority=0, quick=False, disk_bytes=100)
        for name in "cba":
            store.move(store.get(name), "cancelled")
        await remove_oldest(Desk(Scheduler(settings, store, Metrics())), settings, time.time() + later)
        return "".join(name for name in "abcd" if store.get(name))

    with closing(JobStore(DataFolder(tmp_path))) as store:
        assert asyncio.run(run(store)) == left


def test_a_time_needs_its_unit(bnb, tmp_path):
    assert "expects a time with its unit" in bnb("serve", "--data-dir", tmp_path, "--keep-for", "30")[2]


@pytest.mark.slow
def test_a_backup_of_a_running_server_starts_as_one_and_retention_then_empties_it(bnb, server, client, tmp_path):
    name, token = server.add_user()
    with server.client(token) as own:
        done = own.wait(own.submit(MODEL, tags="kept").id)
        running = own.submit(endless(), workers=1)
        until(lambda: "solution" in own.job(running.id).downloads)
        best = own.best(running.id)
        assert bnb("backup", "--data-dir", server.folder, tmp_path / "data")[0] == 0
        assert "exists already" in bnb("backup", "--data-dir", server.folder, tmp_path / "data")[2]
        assert (tmp_path / "data").stat().st_mode & 0o077 == 0

        with Server(tmp_path, token=None) as restored, restored.client(token) as again:
            assert restored.token == server.token
            assert list(again.jobs(tag="kept")) == [done]
            assert all(again.download(done.id, each) == own.download(done.id, each) for each in done.downloads)
            until(lambda: again.job(running.id).turns > 1)
            again.cancel(running.id)
            assert again.result(running.id).objective <= best.objective
    with Server(tmp_path, keep_for="1s") as restored, restored.client() as administrator:
        until(lambda: not list(administrator.jobs()) and not list((restored.folder / "jobs").iterdir()))
        assert [user.core_seconds > 0 for user in administrator.users() if user.name == name] == [True]


def test_a_job_that_is_deleted_during_a_backup_is_left_out_of_it(server, client, tmp_path, monkeypatch):
    kept, doomed = (client.wait(client.submit(MODEL).id) for _ in range(2))
    copy_job = backup._copy_job

    def copy_late(source, target):
        if source.name == doomed.id:
            client.delete(doomed.id)
        return copy_job(source, target)

    monkeypatch.setattr(backup, "_copy_job", copy_late)
    assert backup.back_up(server.folder, tmp_path / "copy") == sum(client.info().jobs.values())
    with closing(JobStore(DataFolder(tmp_path / "copy"))) as store:
        assert (store.view(store.get(kept.id)), store.get(doomed.id)) == (kept, None)
