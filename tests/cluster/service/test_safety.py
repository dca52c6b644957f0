"""The token, the limits, and what a job may ask of the server."""

import bz2
import gzip
import lzma
import re
import socket
import stat
import subprocess
from contextlib import suppress

import httpx
import pytest

import bnb
from bnb.core.config import PATH_KEYS
from cluster.service import Client, ServerError
from cluster.service.unpacked import UnpackedSize
from tests.support.service import PATIENCE, endless, knapsack, until

MODEL = knapsack(0)[0]
PART = b'--cut\r\nContent-Disposition: form-data; name="model"; filename="m.lp"\r\n\r\n'


def answer_to_unfinished(server, body=b"", length=None, token=None):
    """The status of a submission whose body never ends: an answer shows that the server did not wait for it."""
    framing = "Transfer-Encoding: chunked" if length is None else f"Content-Length: {length}"
    head = (
        f"POST /v1/jobs HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer {token or server.token}\r\n"
        f"Content-Type: multipart/form-data; boundary=cut\r\n{framing}\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", int(server.flags["port"])), PATIENCE) as connection:
        with suppress(ConnectionError):  # refused before all is sent
            connection.sendall(head.encode() + (b"%x\r\n%s\r\n" % (len(body), body) if body else b""))
        return int(connection.recv(100).split()[1])


def test_every_route_but_the_open_ones_needs_the_token(server, client, http):
    job = client.wait(client.submit(MODEL).id)
    routes = {("get", "/openapi.json"), ("get", "/static/missing.js"), ("get", "/docs")}
    for path, methods in http.get("/openapi.json").json()["paths"].items():
        routes |= {
            (method, path.format(job_id=job.id, name=name, tag="t")) for method in methods for name in job.downloads
        }
    routes.remove(("get", "/healthz"))
    assert len(routes) >= 16
    wrong = [None, "Bearer", "Bearer wrong", f"Bearer {server.token[:-1]}", f"Basic {server.token}", b"Bearer \xe9"]
    with httpx.Client(base_url=server.url, trust_env=False) as anonymous:
        for method, path in routes:
            for value in wrong:
                response = anonymous.request(method, path, headers={"Authorization": value} if value else {})
                assert response.status_code == 401, (method, path, value)
        for path in ("/healthz", "/", "/static/main.js"):
            assert anonymous.get(path).status_code == 200
    assert client.job(job.id) == job
    with pytest.raises(ServerError, match="token is missing or wrong"), Client(server.url, "wrong") as stranger:
        stranger.info()


def test_the_token_is_for_the_owner_alone_and_never_logged(server):
    assert server.url.startswith("http://127.0.0.1:")
    for private in (server.folder, server.folder / "token", server.folder / "jobs.sqlite"):
        assert stat.S_IMODE(private.stat().st_mode) & 0o077 == 0
    assert str(server.folder / "token") in server.log.read_text()
    assert server.token not in server.log.read_text()


@pytest.mark.slow
def test_a_second_server_on_the_folder_is_refused(server):
    second = subprocess.run([*server.command, "--port=0"], capture_output=True, text=True, timeout=PATIENCE)
    assert second.returncode == 2
    assert f"in use by another bnb server (process {server.process.pid})" in second.stderr


def test_input_past_a_limit_is_refused_before_it_ends(server, client):
    assert answer_to_unfinished(server, length=2**40, token="wrong") == 401
    assert answer_to_unfinished(server, length=2**40) == 413
    assert answer_to_unfinished(server, PART + b"x" * (2 * 2**20 + 100)) == 413
    assert answer_to_unfinished(server, PART.replace(b'"model"', b'"options"') + b" " * 70_000) == 413
    for pack in (gzip.compress, bz2.compress, lzma.compress):
        assert answer_to_unfinished(server, PART + pack(b" " * 2**20) * 5 + b"\0" * 50) == 413
    with pytest.raises(bnb.InputError, match="limit of 2,097,152 bytes"):
        client.submit(b" " * (2 * 2**20 + 1))
    with pytest.raises(bnb.InputError, match="limit of 4,194,304 bytes"):
        client.submit(gzip.compress(MODEL.ljust(4 * 2**20 + 1)))
    assert client.solve(MODEL.ljust(2 * 2**20)).status == "optimal"
    assert client.solve(gzip.compress(MODEL.ljust(4 * 2**20))).status == "optimal"
    assert not list((server.folder / "transit").iterdir())


def test_a_full_queue_refuses_all_but_retries(server, client):
    blocker = client.submit(endless(), priority=1, workers=2)
    until(lambda: client.job(blocker.id).state == "running")
    waiting = [client.submit(MODEL, backend="process", idempotency_key=f"full {k}") for k in range(8)]
    assert answer_to_unfinished(server, length=1000) == 429
    assert client.submit(MODEL, backend="process", idempotency_key="full 0").id == waiting[0].id
    assert client.cancel(waiting[0].id).state == "cancelled"
    assert client.result(waiting[0].id) == bnb.Result(status="interrupted")
    assert client.submit(MODEL).state == "queued"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("step", [1, 7, 10**6])
def test_the_unpacked_size_is_exact_however_the_upload_is_cut(pack, step):
    streams = [MODEL, b"y" * (300 if pack is bytes else 2**20 + 5), b"z"]
    packed, counter = b"".join(map(pack, streams)), UnpackedSize(2**30)
    for start in range(0, len(packed), step):
        counter.feed(packed[start : start + step])
    assert counter.size == sum(map(len, streams))


def test_options_cannot_name_anything_on_the_server(server, client, tmp_path):
    for key in (*PATH_KEYS, "address"):
        with pytest.raises(bnb.InputError, match=f"cannot set the option '{key}'"):
            client.submit(MODEL, {key: server.url.removeprefix("http://") if key == "address" else tmp_path / "file"})
    with pytest.raises(bnb.InputError, match="this server offers"):
        client.submit(MODEL, backend="ray")
    assert client.solve(MODEL, bnb.Options().model_dump(), time_limit=float("inf"), workers=999).status == "optimal"


@pytest.mark.parametrize(
    "options",
    [
        "[",
        "[1]",
        '{"gap": NaN}',
        '{"\\ud800": 1}',
        '{"gap": "\\ud800"}',
        '{"seed": 1e999}',
        '{"a":' * 5000,
        '{"self": 1}',
    ],
    ids=range(8),
)
def test_malformed_options_get_a_422(http, options):
    response = http.post("/v1/jobs", files={"model": MODEL}, data={"options": options})
    assert response.status_code == 422
    assert "option" in response.json()["detail"]


def test_malformed_requests_get_a_4xx(http):
    form = {"Content-Type": "multipart/form-data; boundary=cut"}
    responses = [
        http.post("/v1/jobs", json={}),
        http.post("/v1/jobs", content=b"nonsense", headers=form),
        http.post("/v1/jobs", content=PART + MODEL, headers=form),
        http.post("/v1/jobs", files={"modell": MODEL}),
        http.post("/v1/jobs", files=[("model", MODEL), ("model", MODEL)]),
        http.post("/v1/jobs", files={"model": MODEL}, data={"priority": "high"}),
        http.get("/v1/jobs", params={"state": "done"}),
        http.get("/v1/jobs", params={"before": 10**30}),
        http.get("/v1/jobs/%00/result", params={"wait": "nan"}),
        http.get("/v1/jobs/..%2F..%2Ftoken/log"),
    ]
    for response in responses:
        assert 400 <= response.status_code < 500
        assert isinstance(response.json()["detail"], str)


def test_a_file_name_stays_text(client, http, server):
    job = client.wait(client.submit(MODEL, name='../..\\ü";\r\nX-Evil: \u2028<b>.lp').id)
    assert list(client.events(job.id))[-1].data["name"] == job.name
    assert job.state == "finished"
    for name in job.downloads:
        headers = http.get(f"/v1/jobs/{job.id}/{name}").headers
        assert re.fullmatch(
            r"attachment; filename=\"\w[\w.-]*\"; filename\*=UTF-8''[\w.%-]+", headers["content-disposition"]
        )
        assert headers["x-content-type-options"] == "nosniff"
    assert not [path for path in server.folder.parent.rglob("*") if "Evil" in path.name]
