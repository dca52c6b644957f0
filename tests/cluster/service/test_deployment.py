"""The manual's nginx and JavaScript samples, and as much of `deploy/` as runs without a container engine."""

import json
import os
import re
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import typer
import yaml
from playwright.sync_api import expect

from cluster.cli.main import app
from cluster.service import Client, ServerError
from tests.support.browser import chromium
from tests.support.isolation import is_isolated, listens, ray_environment, run_again_isolated, running
from tests.support.service import PATIENCE, TOKEN, endless, knapsack, program, until

ROOT = Path(__file__).parents[3]
DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
CLAIM, SERVICE, CLUSTER = yaml.safe_load_all((DEPLOY / "kuberay.yaml").read_text())
HEAD_POD = CLUSTER["spec"]["headGroupSpec"]["template"]["spec"]


def sample(page, language):
    (code,) = re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / "docs" / page).read_text(), re.S | re.M)
    return code


def test_the_javascript_client_of_the_manual(server, client, tmp_path):
    (script := tmp_path / "solve.mjs").write_text(sample("server/http.md", "js"))

    def run(token):
        environment = {"BNB_SERVER": server.url, "BNB_TOKEN": token}
        return subprocess.run(
            [program("node"), script], env=environment, capture_output=True, text=True, timeout=PATIENCE
        )

    best = max((5 * x + 4 * y, x, y) for x in range(9) for y in range(9) if 6 * x + 4 * y <= 25 and 3 * x + 7 * y <= 23)
    assert json.loads(run(server.token).stdout) == ["optimal", best[0], {"x": best[1], "y": best[2]}]
    assert "the token is missing or wrong" in run("wrong").stderr


def test_the_nginx_sample_carries_uploads_and_live_events_over_tls(server, client, tmp_path, monkeypatch):
    certificate, key = tmp_path / "bnb.crt", tmp_path / "bnb.key"
    subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    curve = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    subprocess.run([program("openssl"), "req", "-x509", "-nodes", *curve, *subject], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as vacant:
        port = vacant.getsockname()[1]
    site = sample("server/deployment.md", "nginx")
    for old, new in (
        ("listen 443", f"listen 127.0.0.1:{port}"),
        ("/etc/ssl/bnb.crt", certificate),
        ("/etc/ssl/private/bnb.key", key),
        ("http://127.0.0.1:8642", server.url),
    ):
        assert old in site
        site = site.replace(old, str(new))
    scratch = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    frame = f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ access_log off; {scratch} {site} }}"
    (tmp_path / "nginx.conf").write_text(frame)
    monkeypatch.setenv("no_proxy", "*")
    with running([program("nginx"), "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as nginx:
        until(lambda: listens(nginx, port))
        with (
            Client(f"https://127.0.0.1:{port}", server.token) as wary,
            pytest.raises(ServerError, match="cannot trust"),
        ):
            wary.info()
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        with Client(f"https://127.0.0.1:{port}", server.token) as proxied:
            text, optimum = knapsack(0)
            assert proxied.solve(text.ljust(2**21 - 1000)).objective == optimum  # past nginx's own default limit
            job = proxied.submit(endless(), workers=1)
            assert next(event for event in proxied.events(job.id) if event.kind == "progress")
            assert proxied.job(job.id).state == "running"


def test_the_files_agree_with_each_other_and_with_the_command():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    copied = [
        name for line in re.findall(r"^COPY (?!--from)(?:--\S+ )?(.+) \S+$", dockerfile, re.M) for name in line.split()
    ]
    assert {"pyproject.toml", "bnb", "lpcore", "cluster"} <= set(copied)
    assert [name for name in copied if not (ROOT / name).exists()] == []

    server = HEAD_POD["containers"][1]
    serve = typer.main.get_command(app).commands["serve"]
    for words in (
        json.loads(re.search(r"^CMD (.+)", dockerfile, re.M)[1])[2:],
        COMPOSE["head"]["command"][1:],
        server["command"][-1].partition("bnb serve")[2].split(),
    ):
        flags = serve.make_context("serve", list(words)).params
        assert (flags["host"], flags["port"], str(flags["data_dir"])[:5]) == ("0.0.0.0", 8642, "/data")
    assert COMPOSE["head"]["ports"] == ["127.0.0.1:8642:8642"]
    assert SERVICE["spec"]["ports"][0]["targetPort"] == server["ports"][0]["containerPort"] == 8642
    assert SERVICE["spec"]["selector"]["ray.io/cluster"] == CLUSTER["metadata"]["name"]
    volumes = {volume["name"]: volume for volume in HEAD_POD["volumes"]}
    assert {mount["name"] for each in HEAD_POD["containers"] for mount in each["volumeMounts"]} == set(volumes)
    assert volumes["data"]["persistentVolumeClaim"]["claimName"] == CLAIM["metadata"]["name"]


@pytest.mark.slow
def test_the_dashboard_on_ray_as_the_compose_file_starts_its_head(request):
    if not is_isolated():
        with chromium():  # the test is skipped here if there is none
            pass
        return run_again_isolated(request)

    with ExitStack() as stack:
        environment = COMPOSE["head"]["environment"] | stack.enter_context(ray_environment())
        environment |= {"PATH": f"{DEPLOY}{os.pathsep}{environment['PATH']}", "BNB_TOKEN": TOKEN, "BNB_HEAD_CPUS": "2"}
        home = Path(environment["HOME"])
        command = [str(home / "data") if word == "/data" else word for word in COMPOSE["head"]["command"]]
        head = stack.enter_context(running(command, env=environment))
        until(lambda: listens(head, 8642))
        assert httpx.get(COMPOSE["head"]["healthcheck"]["test"][-1], timeout=PATIENCE, trust_env=False).is_success
        client = stack.enter_context(Client("127.0.0.1:8642", TOKEN))
        until(lambda: client.info().workers == 2)

        expect.set_options(timeout=1000 * PATIENCE)
        page = stack.enter_context(chromium()).new_page()
        page.goto(client.server)
        page.get_by_label("Token").fill(TOKEN)
        page.keyboard.press("Enter")
        page.get_by_label("Model file").set_input_files(
            {"name": "split.lp", "mimeType": "text/plain", "buffer": endless()}
        )
        page.get_by_role("button", name="Solve").click()
        expect(page.locator("#load-text")).to_contain_text("2 of 2 Ray workers in use")
        page.locator("#log-box summary").click()
        expect(page.locator("#log")).to_contain_text("joins on")
        expect(page.locator("#chart path")).to_have_count(2)
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#job-state")).to_have_text("cancelled")
        page.get_by_role("button", name="Go on").click()
        expect(page.locator("#job-facts")).to_contain_text("goes on from")
        expect(page.locator("#job-state")).to_have_text("running")

        head.terminate()
        assert head.wait(PATIENCE) == 0
        expect(page.locator("#job-state")).to_have_text("unknown")
