"""Users: what each can reach, how they share the workers, and their quotas."""

import json
import threading

import pytest

from bnb import InputError
from cluster.service import ServerError
from cluster.service.files import DOWNLOADS
from tests.support.service import INFEASIBLE, Server, endless, knapsack, until

MODEL, OPTIMUM = knapsack(0)


@pytest.fixture
def user(server, client):
    """Makes a new user of the shared server, and gives their client with its `name` and `token`."""
    made = []

    def add(**settings):
        name, token = server.add_user(**settings)
        made.append(connected := server.client(token))
        connected.name, connected.token = name, token
        return connected

    yield add
    for connected in made:
        connected.close()


def test_no_route_lets_one_user_reach_the_job_of_another(server, client, http, user):
    alice, bob = user(), user()
    labels = {"name": "secret plan", "tags": "secret-tag"}
    infeasible = alice.submit(INFEASIBLE, **labels)
    alice.iis(infeasible.id)
    limited = alice.wait(alice.submit(endless(), node_limit=5, start={"x0": 1}, **labels).id)
    running = alice.submit(endless(), workers=1, **labels)
    until(lambda: alice.job(running.id).state == "running")
    ids = [infeasible.id, f"{infeasible.id}-iis", limited.id, running.id]
    before = [alice.job(job.id) for job in (infeasible, limited)], alice.iis(infeasible.id)

    routes = [
        (method, path) for path, methods in http.get("/openapi.json").json()["paths"].items() for method in methods
    ]
    assert len(routes) >= 21
    with server.http(bob.token) as other:
        for method, path in routes:
            if "{job_id}" in path:
                for job, name in ((job, name) for job in ids for name in (DOWNLOADS if "{name}" in path else [""])):
                    answer = other.request(method, path.format(job_id=job, name=name))
                    assert (answer.status_code, answer.json()) == (404, {"detail": f"there is no job '{job}'"}), path
                continue
            for query in ({}, {"owner": alice.name}, {"tag": "secret-tag"}, {"name": "secret"}):
                answer = other.request(method, path.format(tag="secret-tag"), params=query)
                assert answer.status_code < 500
                assert not [word for word in (*ids, "secret plan", alice.name) if word in answer.text], (path, query)
                if "{tag}" in path:
                    assert answer.status_code == {"": 404, "owner": 403}.get("".join(query), 422), (path, query)
        assert other.get("/v1/jobs").json() == {"jobs": [], "next": None, "total": 0}
    assert ([alice.job(job.id) for job in (infeasible, limited)], alice.iis(infeasible.id)) == before
    assert alice.job(running.id).state == "running"

    for administrator in (client, user(admin=True)):
        assert [job.id for job in administrator.jobs(owner=alice.name)] == [running.id, limited.id, infeasible.id]
        assert administrator.iis(infeasible.id).status == "infeasible"
        with pytest.raises(ServerError, match="has no job with the tag"):
            administrator.cancel_batch("secret-tag")
    assert client.resume(limited.id).owner == alice.name
    client.cancel_batch("secret-tag", owner=alice.name)
    client.wait_batch("secret-tag", owner=alice.name)
    client.delete_batch("secret-tag", owner=alice.name)
    assert list(alice.jobs()) == []
    assert alice.users()[0].disk_bytes == 0


def test_an_idempotency_key_belongs_to_its_user(user):
    alice, bob = user(), user()
    first = alice.submit(MODEL, idempotency_key="shared")
    assert bob.submit(MODEL, idempotency_key="shared").id != first.id
    assert alice.submit(MODEL, idempotency_key="shared").id == first.id


def test_the_command_manages_users_while_the_server_runs(bnb, server):
    def works(token):
        with server.http(token) as http:
            return http.get("/v1/jobs").status_code == 200

    def users(*words):
        return bnb("users", *words, "--data-dir", server.folder)

    token = users("add", "dana", "--max-disk", "1GB")[1].split()[-1]
    with server.client(token) as dana:
        job = dana.wait(dana.submit(MODEL).id)
    assert not [path for path in server.folder.rglob("*") if path.is_file() and token.encode() in path.read_bytes()]
    assert users("set", "dana", "--max-workers", 1, "--max-disk", "none")[0] == 0
    listed = {each["name"]: each for each in json.loads(users("list", "--json")[1])["users"]}
    assert listed["dana"].items() >= {"max_workers": 1, "max_disk": None, "core_seconds": job.core_seconds}.items()
    assert listed["dana"] in json.loads(bnb("users", "list", "--json")[1])["users"]
    assert "dana " in users("list")[1]

    new = users("rotate", "dana")[1].split()[-1]
    assert (works(token), works(new)) == (False, True)
    assert users("remove", "dana")[0] == 0
    assert not works(new)
    for words, cause in (
        (("add", "dana"), "still owns jobs"),
        (("add", "Admin"), "exists already"),
        (("add", "a b"), "a user's name is"),
        (("add", "eve", "--max-queue", "0"), "--max-queue expects"),
        (("rotate", "admin"), "the server's own token"),
        (("remove", "nobody"), "there is no user"),
    ):
        status, _, message = users(*words)
        assert (status, cause in message) == (2, True), message
    assert works(users("rotate", "dana")[1].split()[-1])


def test_a_first_user_can_be_added_before_the_server_starts(bnb, tmp_path):
    assert "not the data folder" in bnb("users", "list", "--data-dir", tmp_path / "new")[2]
    assert bnb("users", "add", "first", "--admin", "--data-dir", tmp_path / "new")[0] == 0
    assert "first" in bnb("users", "list", "--data-dir", tmp_path / "new")[1]


def test_an_open_stream_ends_with_its_token(bnb, server, user):
    alice = user()
    events = alice.events(alice.submit(endless(), workers=1).id)
    next(events)
    bnb("users", "remove", alice.name, "--data-dir", server.folder)
    with pytest.raises(ServerError, match="token is missing or wrong"):
        list(events)


def test_quotas_on_workers_and_queue_and_the_core_seconds(client, http, user):
    alice = user(max_workers=1, max_queue=2)
    with pytest.raises(InputError, match="it can have 1"):
        alice.submit(MODEL, deterministic=True, workers=2)
    first = alice.submit(endless(), workers=2)
    until(lambda: alice.job(first.id).state == "running")
    waiting = [alice.submit(MODEL) for _ in range(2)]
    with pytest.raises(ServerError, match=f"the quota of {alice.name} is 2 waiting jobs"):
        alice.submit(MODEL)
    assert client.solve(MODEL).objective == OPTIMUM
    assert [(job.state, job.workers) for job in alice.jobs()] == [("queued", 0), ("queued", 0), ("running", 1)]

    alice.cancel(first.id)
    ended = [alice.wait(job.id) for job in (first, *waiting)]
    assert all(job.seconds <= job.core_seconds <= (job.ended - job.started).total_seconds() + 0.1 for job in ended)
    alice.delete(first.id)
    (use,) = alice.users()
    assert use.core_seconds == pytest.approx(sum(job.core_seconds for job in ended))
    assert f'bnb_user_core_seconds_total{{user="{alice.name}"}} {use.core_seconds}' in http.get("/metrics").text


def test_a_disk_quota_refuses_jobs_until_some_are_deleted(server, user):
    alice, padded = user(max_disk=150_000), MODEL.ljust(100_000)
    job = alice.wait(alice.submit(padded).id)
    assert alice.users()[0].disk_bytes == sum(p.stat().st_size for p in (server.folder / "jobs" / job.id).iterdir())
    with pytest.raises(InputError, match="disk quota of 150,000"):
        alice.submit(padded)
    alice.delete(job.id)
    assert alice.solve(padded).objective == OPTIMUM


def test_a_batch_waits_for_room_in_its_queue(user):
    alice = user(max_workers=1, max_queue=1)
    blocker = alice.submit(endless(), priority=1)
    until(lambda: alice.job(blocker.id).state == "running")
    threading.Timer(0.3, alice.cancel, [blocker.id]).start()
    assert alice.wait_batch(alice.submit_batch([MODEL] * 3).tag).statuses == {"optimal": 3}


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_user_with_100_queued_jobs_does_not_starve_another(tmp_path, workers):
    with (
        Server(tmp_path, workers=workers) as server,
        server.client(server.add_user()[1]) as alice,
        server.client(server.add_user()[1]) as bob,
    ):
        flood = alice.submit_batch([endless()] * 102, priority=1000, backend="process")
        until(lambda: alice.batch(flood.tag).states["running"] == workers)
        for _ in range(2):  # naming the back end keeps a job out of the quick lane
            job = bob.wait(bob.submit(MODEL, priority=-1000, backend="process").id, 30)
            assert job.objective == OPTIMUM
        assert alice.batch(flood.tag).states["queued"] >= 100
        if workers == 2:
            long = bob.submit(endless(), backend="process")
            until(lambda: bob.job(long.id).nodes > 0)
            assert (bob.job(long.id).workers, sum(job.workers for job in alice.jobs("running"))) == (1, 1)
        alice.cancel_batch(flood.tag)
        assert alice.wait_batch(flood.tag).states["cancelled"] == 102
