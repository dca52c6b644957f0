"""The commands that talk to a server."""

import json
import signal
import socket
import subprocess
import sys

import pytest

from cluster.service import Client, ServerError
from tests.support.service import PATIENCE, endless, knapsack


def test_submit_and_wait_shows_the_live_table(bnb, tmp_path):
    text, optimum = knapsack(4)
    (model := tmp_path / "pack.lp").write_bytes(text)
    status, out, _ = bnb("submit", model, "--wait", "--solution", tmp_path / "pack.sol")
    assert status == 0
    assert "pack.lp: maximise; 1 rows, 12 columns" in out
    assert "incumbent" in out
    assert f"objective   {optimum}\n" in out
    assert (tmp_path / "pack.sol").read_text().startswith(f"=obj= {optimum}\n")
    status, out, log = bnb("submit", model, "--wait", "--json", "--gap", 0, "--set", "cuts.enabled=false")
    assert (status, json.loads(out)["objective"]) == (0, optimum)
    assert "incumbent" in log
    assert json.loads(bnb("jobs", "--json")[1])["jobs"][0]["options"] == {"gap": 0, "cuts.enabled": False}


def test_status_cancel_result_and_delete(bnb, tmp_path):
    (model := tmp_path / "long\x7f.lp").write_bytes(endless())
    job = bnb("submit", model)[1].strip()
    assert json.loads(bnb("status", job, "--json")[1])["state"] in ("queued", "running")
    status, _, log = bnb("result", job)
    assert (status, "no result yet" in log) == (1, True)
    assert "state       cancelled" in bnb("cancel", job)[1]
    assert f"{job}  " in (listed := bnb("jobs", "--state", "cancelled")[1])
    assert "long\\x7f.lp" in listed
    status, out, _ = bnb("result", job, "--json")
    assert (status, json.loads(out)["status"]) == (130, "interrupted")
    assert bnb("cancel", job, "--delete")[0] == 0
    assert bnb("status", job) == (1, "", f"bnb: error: there is no job '{job}'\n")


def test_bad_input_reads_as_it_does_for_solve(bnb, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.lp").write_text("Maximize\n x\nSubject To\n c: x <=\nEnd\n")
    for words in (["bad.lp"], ["missing.lp"], ["bad.lp", "--time-limit", "soon"]):
        status, _, message = bnb("submit", "--wait", *words)
        assert (status, message) == bnb("solve", *words)[::2]
        assert status == 2


def test_ctrl_c_cancels_the_job_and_prints_its_result(server, client, tmp_path):
    (model := tmp_path / "long.lp").write_bytes(endless())
    flags = ["--server", server.url, "--token-file", server.folder / "token", "--wait", "--json"]
    command = [sys.executable, "-m", "cluster.cli", "submit", model, *flags]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        next(line for line in process.stderr if line.startswith("*"))
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["solution"] is not None


def test_a_client_gives_up_on_a_server_that_stays_away():
    with socket.socket() as deaf, pytest.raises(ServerError, match="no bnb server answers"):
        deaf.bind(("127.0.0.1", 0))
        Client(f"127.0.0.1:{deaf.getsockname()[1]}", "token", patience=0.1).info()


def test_the_client_loads_neither_the_solver_nor_the_server():
    heavy = {"scipy", "fastapi", "sqlalchemy", "ray"}
    code = f"import sys, cluster.cli.main, cluster.service; print({heavy} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
