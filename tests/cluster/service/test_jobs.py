"""A job's life, through the Python client and plain HTTP."""

import gzip
import json
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib import metadata

import pytest
from prometheus_client.parser import text_string_to_metric_families

import bnb
from bnb.model.formats import read_bytes
from cluster.service import Client, JobFailed, ServerError
from tests.support.service import INFEASIBLE, endless, knapsack, until
from tests.support.tree_models import dense_model

UNBOUNDED = b"Maximize\n x + y\nSubject To\n c: x - y <= 1\nEnd\n"
LP = b"Maximize\n 3 x + 2 y\nSubject To\n a: x + y <= 4\n b: x + 3 y <= 9\nBounds\n x <= 3\nEnd\n"


def essence(result):
    return replace(result, seconds=0, statistics=None)


def searching(client, job):
    return until(lambda: (now := client.job(job.id)).nodes > 1 and "solution" in now.downloads and now)


def test_the_contract_over_plain_http(http):
    text, optimum = knapsack(1)
    made = http.post("/v1/jobs", files={"model": ("k.lp.gz", gzip.compress(text))}, data={"options": '{"gap": 0}'})
    assert (made.status_code, made.json()["state"]) == (201, "queued")
    path = f"/v1/jobs/{made.json()['id']}"
    assert http.get(path, params={"wait": 60}).json()["state"] == "finished"
    assert http.get(f"{path}/result").json()["objective"] == optimum
    assert gzip.decompress(http.get(f"{path}/model").content) == text
    assert "optimal" in http.get(f"{path}/log").text
    assert http.get(f"{path}/solution.sol").text.startswith(f"=obj= {optimum}\nx0 ")
    assert http.post(f"{path}/cancel").json()["state"] == "finished"


@pytest.mark.parametrize("text", [LP, INFEASIBLE, UNBOUNDED, knapsack(2)[0]], ids=["lp", "infeasible", "ray", "milp"])
def test_the_result_equals_that_of_a_local_solve(client, text):
    options = {"sensitivity": True, "deterministic": True, "workers": 1}
    local, remote = bnb.solve(read_bytes(text), **options), client.solve(text, bnb.Options(**options))
    assert essence(remote) == essence(local)
    assert remote.statistics.tallies.keys() >= local.statistics.tallies.keys()


def test_a_model_object_keeps_names_that_no_file_can_hold(client):
    rows = [[1, 1], [1, -1], [2, 1]]
    model = dense_model([-1, -2], rows, [1, -math.inf, -math.inf], [4, math.inf, 7], 0, 3, False)
    model = replace(model, col_names=["a b", "a_b"], row_names=["* star", "free", "NAME"])
    assert essence(client.solve(model, sensitivity=True)) == essence(bnb.solve(model, sensitivity=True))


def test_bad_input_has_the_message_of_a_local_solve(client):
    broken = b"Maximize\n x\nSubject To\n c: x <= \nEnd\n"
    for text, options in ((broken, {}), (LP, {"gap": -1}), (LP, {"time_limt": 3}), (gzip.compress(LP)[:-9], {})):
        with pytest.raises(bnb.InputError) as local:
            bnb.solve(read_bytes(text), **options)
        with pytest.raises(bnb.InputError) as remote:
            client.solve(text, **options)
        assert str(remote.value) == str(local.value)


def test_an_idempotency_key_gives_one_job(client):
    before = sum(client.info().jobs.values())
    with ThreadPoolExecutor(6) as threads:
        ids = set(threads.map(lambda _: client.submit(LP, idempotency_key="once").id, range(6)))
    assert len(ids) == 1
    assert sum(client.info().jobs.values()) == before + 1
    with pytest.raises(ServerError, match="another model or options"):
        client.submit(LP, idempotency_key="once", gap=0.5)


def test_lists_are_paged_and_filtered_and_jobs_deleted(client, server):
    ids = [client.wait(client.submit(text).id).id for text in (LP, b"nonsense", LP, LP)]
    listed = [job.id for job in client.jobs(page_size=2)]
    assert listed[:4] == ids[::-1]
    assert len(set(listed)) == len(listed) == sum(client.info().jobs.values())
    assert {job.id for job in client.jobs("failed")} & set(ids) == {ids[1]}
    client.delete(ids[0])
    assert not (server.folder / "jobs" / ids[0]).exists()
    with pytest.raises(ServerError, match="there is no job"):
        client.job(ids[0])


def test_a_cancelled_job_keeps_its_best_solution_and_its_events_resume(client, http):
    job = client.submit(endless())
    searching(client, job)
    so_far = client.best(job.id)
    assert http.get(f"/v1/jobs/{job.id}/result").status_code == http.delete(f"/v1/jobs/{job.id}").status_code == 409
    client.cancel(job.id)
    result = client.result(job.id)
    assert (client.job(job.id).state, result.status) == ("cancelled", "interrupted")
    assert result.objective <= so_far.objective
    model, x = read_bytes(endless()), list(result.solution.values())
    assert model.matrix @ x == pytest.approx(model.row_lower)
    assert model.cost @ x == pytest.approx(result.objective)

    events = list(client.events(job.id))
    assert [event.number for event in events] == list(range(1, len(events) + 1))
    assert [event.data for event in events if event.kind == "progress"][-1]["objective"] == result.objective
    assert list(client.events(job.id, after=3)) == events[3:]
    assert list(client.events(job.id, after=len(events))) == []


def test_stop_and_a_failing_callback_cancel_the_job(client):
    stop = threading.Event()
    assert client.solve(endless(), stop=stop, progress=lambda _: stop.set()).status == "interrupted"
    with pytest.raises(ZeroDivisionError):
        client.solve(endless(), progress=lambda _: 1 / 0)
    assert client.wait(next(client.jobs()).id).state == "cancelled"


@pytest.mark.slow
def test_a_long_job_shares_its_workers_and_gives_way_to_a_higher_priority(client):
    first = client.submit(endless(1))
    assert searching(client, first).workers == 2
    assert client.solve(knapsack(3)[0]).objective == knapsack(3)[1]

    second = client.submit(endless(2))
    until(lambda: client.job(first.id).workers == client.job(second.id).workers == 1)
    urgent = client.submit(endless(3), priority=5, workers=2, backend="process")
    until(lambda: [client.job(job.id).workers for job in (first, second, urgent)] == [0, 0, 2])
    assert client.cancel(first.id).state == "cancelled"
    assert client.result(first.id).solution is not None
    nodes = [event.data["nodes"] for event in client.events(first.id) if event.kind == "state"]
    assert nodes == sorted(nodes)
    assert "going on from the checkpoint" in client.download(first.id, "log").decode()


def test_a_crash_fails_only_its_job(client, server):
    victim, bystander = (client.submit(endless(), workers=1) for _ in range(2))
    searching(client, victim)
    server.runner_of(victim).kill()
    with pytest.raises(JobFailed, match="ended with signal 9"):
        client.result(victim.id)
    assert client.best(victim.id).solution is not None
    assert client.job(bystander.id).state == "running"
    assert client.solve(LP).objective == 11


def test_metrics_and_the_description(client, http):
    def samples():
        families = text_string_to_metric_families(http.get("/metrics").text)
        return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}

    before = samples()
    client.solve(LP)
    after = samples()
    for key in (("bnb_jobs_submitted_total",), ("bnb_jobs_ended_total", "finished"), ("bnb_jobs", "finished")):
        assert after[key] == before[key] + 1
    assert after["bnb_workers",] == 2
    description = http.get("/openapi.json").json()
    assert "model" in json.dumps(description["paths"]["/v1/jobs"]["post"]["requestBody"])
    assert description["security"] == [{"token": []}]


def test_the_client_is_registered():
    assert metadata.distribution("bnb").entry_points.select(group="bnb.clients")["http"].load() is Client
