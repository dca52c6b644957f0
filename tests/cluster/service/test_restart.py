"""Jobs outlive their server."""

import json
import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from bnb.runtime.records import read_records, write_records
from cluster.service import JobFailed
from cluster.service.attempt import turn_options
from cluster.service.channel import Assignment
from cluster.service.files import JobFiles
from tests.support.service import Server, endless, knapsack, until


def saved_nodes(server, job):
    path = server.folder / "jobs" / job.id / "checkpoint"
    return json.loads(next(read_records(path))[1])["nodes"] if path.exists() else 0


def resumed_at(client, job):
    counts = re.findall(r"going on from the checkpoint, after ([\d,]+) nodes", client.download(job.id, "log").decode())
    return [int(count.replace(",", "")) for count in counts]


def gone(processes):
    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(ended, processes))


@pytest.mark.slow
def test_jobs_survive_kill_9_and_sigterm(tmp_path):
    with Server(tmp_path, checkpoint_every=0.2) as server, server.client() as client, ThreadPoolExecutor() as threads:
        long = client.submit(endless(), priority=1)
        events = threads.submit(lambda: list(client.events(long.id)))
        until(lambda: saved_nodes(server, long) > 100)
        # Naming the back end keeps a job out of the quick lane, so half are still queued at the kill.
        models = [knapsack(seed) for seed in range(50)]
        jobs = [client.submit(text, backend=("auto", "process")[k % 2]) for k, (text, _) in enumerate(models)]
        assert client.info().jobs["queued"] >= 25
        server.kill()
        nodes = saved_nodes(server, long)
        results = threads.submit(lambda: [client.result(job.id) for job in jobs])

        server.start()
        until(lambda: saved_nodes(server, long) > nodes)
        assert resumed_at(client, long) == [nodes]
        children = server.descendants()
        assert server.stop() == 0
        assert gone(children)
        nodes = saved_nodes(server, long)
        assert json.loads((server.folder / "jobs" / long.id / "best.json").read_text())["nodes"] == nodes

        server.start()
        assert until(lambda: resumed_at(client, long)[1:]) == [nodes]
        client.cancel(long.id)
        assert client.result(long.id).nodes >= nodes
        assert [(each.status, each.objective) for each in results.result()] == [("optimal", best) for _, best in models]
        assert [event.number for event in events.result()] == list(range(1, len(events.result()) + 1))
        objectives = [event.data["objective"] for event in events.result() if event.kind == "state"]
        assert objectives[-1] == min(value for value in objectives if value is not None)


def test_limits_hold_for_all_turns_together(tmp_path):
    write_records(tmp_path / "checkpoint", [("summary", b'{"nodes": 700}')])
    limits = {"time_limit": 10.0, "node_limit": 1000}
    assignment = Assignment(folder=str(tmp_path), name="m", options=limits, seconds=4.0, size_limit=100)
    options = turn_options(assignment, JobFiles(tmp_path))
    assert (options["time_limit"], options["node_limit"], options["resume"]) == (6, 300, tmp_path / "checkpoint")


@pytest.mark.slow
def test_a_damaged_checkpoint_only_costs_time_and_a_saved_result_is_not_solved_again(tmp_path):
    with Server(tmp_path, checkpoint_every=0.1) as server, server.client() as client:
        done = client.wait(client.submit(knapsack(0)[0]).id)
        job = client.submit(endless(), nodes_per_task=50)
        until(lambda: saved_nodes(server, job) > 100 and "solution" in client.job(job.id).downloads)
        best = client.best(job.id)
        children = server.descendants()
        server.process.kill()
        until(lambda: gone(children))
        checkpoint = server.folder / "jobs" / job.id / "checkpoint"
        checkpoint.write_bytes(checkpoint.read_bytes()[:-1])
        with closing(sqlite3.connect(server.folder / "jobs.sqlite")) as database, database:
            database.execute("UPDATE jobs SET state = 'running', objective = NULL WHERE id = ?", [done.id])

        server.start()
        until(lambda: b"the search starts again: the checkpoint is damaged" in client.download(job.id, "log"))
        client.cancel(job.id)
        assert client.result(job.id).objective <= best.objective
        again = client.job(done.id)
        assert (again.state, again.objective, again.turns) == ("finished", done.objective, 1)


@pytest.mark.slow
def test_a_job_that_takes_too_much_memory_fails(tmp_path):
    with Server(tmp_path, job_memory="10MB") as server, server.client() as client:
        with pytest.raises(JobFailed, match=r"took \d+ MB, and the server allows 10 MB"):
            client.solve(endless())
        assert client.info().jobs["failed"] == 1
