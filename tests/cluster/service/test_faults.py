"""A full disk, a hung runner, and connections that never finish a request."""

import os
import signal
import socket
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import bnb
from bnb.runtime.records import read_records
from cluster.service import JobFailed
from cluster.service.protocol import HEADER_SECONDS
from tests.support.service import Server, endless, in_namespace, knapsack, until
from tests.support.tree_models import fair_split, fair_split_optimum

pytestmark = pytest.mark.slow

MODEL, OPTIMUM = knapsack(0)


@pytest.fixture(scope="module")
def cramped(tmp_path_factory):
    """A server on a small disk of its own, which this process sees as `disk`."""
    folder = tmp_path_factory.mktemp("cramped")
    (folder / "data").mkdir()
    wrapper = in_namespace("mount", f"mount -t tmpfs -o size=40m tmpfs '{folder / 'data'}'")
    with Server(folder, workers=2, wrapper=wrapper, checkpoint_every=0.2) as server:
        server.disk = Path(f"/proc/{server.process.pid}/root{server.folder}")
        yield server
    assert "Traceback" not in server.log.read_text()


def fill(server):
    with (server.disk / "filler").open("ab", buffering=0) as file, suppress(OSError):
        while True:
            file.write(bytes(2**16))


def waits(server, job):
    return f"job {job.id} waits for room" in server.log.read_text()


def test_jobs_outlast_a_full_disk_and_keep_their_checkpoints(cramped):
    with cramped.client() as client:
        long, short = client.submit(endless(1), workers=1), client.submit(endless(2), workers=1, time_limit=3)
        checkpoint = cramped.disk / "jobs" / long.id / "checkpoint"
        until(lambda: checkpoint.exists() and client.job(short.id).state == "running")
        until(lambda: fill(cramped) or waits(cramped, short))
        assert [client.job(job.id).state for job in (long, short)] == ["running", "running"]
        assert list(read_records(checkpoint))

        (cramped.disk / "filler").unlink()
        assert client.result(short.id).status == "time_limit"
        assert "the server's disk is full" in client.download(short.id, "log").decode()
        saved = checkpoint.stat().st_mtime_ns
        until(lambda: checkpoint.stat().st_mtime_ns > saved)
        client.cancel(long.id)
        assert client.result(long.id).solution is not None


def test_a_proof_that_the_disk_cuts_short_waits_and_is_then_written(cramped, tmp_path):
    model = fair_split(15)
    with cramped.client() as client:
        job = client.submit(model, proof=True, workers=1, backend="process")
        runner = cramped.runner_of(job)
        runner.suspend()
        fill(cramped)
        runner.resume()
        until(lambda: fill(cramped) or waits(cramped, job))
        (cramped.disk / "filler").unlink()
        assert client.result(job.id).objective == pytest.approx(fair_split_optimum(15))
        assert client.job(job.id).turns > 1
        (tmp_path / "p.vipr.gz").write_bytes(client.download(job.id, "proof"))
    assert bnb.verify(model, tmp_path / "p.vipr.gz").valid


def test_a_full_disk_refuses_new_jobs_but_lets_old_ones_be_cancelled_and_deleted(cramped):
    with cramped.client() as client, cramped.http() as http:
        ended = [client.wait(client.submit(MODEL).id) for _ in range(40)]
        running = client.submit(endless(), workers=1)
        until(lambda: client.job(running.id).nodes)
        fill(cramped)
        refused = http.post("/v1/jobs", files={"model": MODEL.ljust(2**20)})
        assert (refused.status_code, "No space left" in refused.text) == (507, True)
        client.cancel(running.id)
        for job in (client.wait(running.id), *ended):
            fill(cramped)  # as a program would that takes whatever becomes free
            assert http.delete(f"/v1/jobs/{job.id}").status_code == 204
            assert not (cramped.disk / "jobs" / job.id).exists()
        (cramped.disk / "filler").unlink()
        assert client.solve(MODEL).objective == OPTIMUM


def test_a_hung_runner_is_replaced_once_and_then_its_job_fails(tmp_path):
    with Server(tmp_path, workers=2, hang_timeout=2) as server, server.client() as client:
        once, twice = client.submit(endless(), workers=1, time_limit=3), client.submit(endless(), workers=1)
        for job in (once, twice):
            until(lambda job=job: "solution" in client.job(job.id).downloads)
            os.kill(server.runner_of(job).pid, signal.SIGSTOP)
        until(lambda: client.job(twice.id).turns == 2)
        os.kill(server.runner_of(twice).pid, signal.SIGSTOP)
        assert (client.result(once.id).status, client.job(once.id).turns) == ("time_limit", 2)
        with pytest.raises(JobFailed, match="hung: it gave no sign for 2 s"):
            client.result(twice.id)
        assert client.best(twice.id).solution is not None


def test_a_connection_that_never_sends_a_whole_header_is_closed(server):
    whole, half = b"GET /healthz HTTP/1.1\r\nHost: test\r\n\r\n", b"GET /healthz HTTP/1.1\r\nHo"
    with ExitStack() as stack:
        address = "127.0.0.1", int(server.flags["port"])
        kept, silent, halting, second, dripping = (
            stack.enter_context(socket.create_connection(address, 2 * HEADER_SECONDS)) for _ in range(5)
        )
        for connection in (kept, second):
            connection.sendall(whole)
            until(lambda connection=connection: connection.recv(1000).endswith(b"}"))
        for connection in (halting, second, dripping):
            connection.sendall(half)
        dripping.settimeout(0.5)
        for _ in range(int(4 * HEADER_SECONDS)):
            with suppress(TimeoutError):
                try:
                    if dripping.send(b"s") and dripping.recv(1) == b"":
                        break
                except ConnectionError:
                    break
        else:
            pytest.fail("a header that drips in keeps its connection")
        assert [connection.recv(1) for connection in (silent, halting, second)] == [b""] * 3
        kept.sendall(whole)
        assert kept.recv(1000).startswith(b"HTTP/1.1 200")
