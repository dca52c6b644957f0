"""`bnb solve --proof`, `bnb verify`, `bnb iis`, and a job's proof."""

import json

import pytest
from typer.testing import CliRunner

import bnb
from cluster.cli.main import app
from tests.support.service import Server

INFEASIBLE = "Minimize\n x\nSubject To\n demand: x + y >= 5\n other: x - y <= 9\nBounds\n x <= 1\n y <= 2\nEnd\n"
KNAPSACK = "Maximize\n 5 a + 4 b\nSubject To\n 6 a + 4 b <= 25\n 3 a + 7 b <= 23\nGeneral\n a b\nEnd\n"


def run(*words, **keywords):
    return CliRunner().invoke(app, list(map(str, words)), **keywords)


def test_an_infeasible_model_from_its_solve_to_its_conflict(tmp_path, monkeypatch):
    for command in ("solve", "verify", "iis"):
        monkeypatch.setattr(f"cluster.cli.{command}.show_log", lambda *_: None)
    model, proof, part = tmp_path / "m.lp", tmp_path / "m.vipr", tmp_path / "part.lp"
    model.write_text(INFEASIBLE)
    assert "bnb iis MODEL --least-violation" in run("solve", model, "--proof", proof).output
    assert (done := run("verify", model, proof)).exit_code == 0 and "the model is infeasible" in done.output
    proof.write_text(proof.read_text()[:-12])
    assert (done := run("verify", model, proof)).exit_code == 1 and "INVALID proof" in done.output

    shown = run("iis", model, "--write", part).output
    assert "row demand: x + y >= 5" in shown and "bound: y <= 2" in shown and "row other" not in shown
    assert bnb.read(part).row_names == ["demand"] and bnb.solve(part).status == "infeasible"
    assert len(json.loads(run("iis", model, "--json").output)["members"]) == 3
    assert "The total violation is 2, the least possible." in run("iis", model, "--least-violation").output


@pytest.mark.slow
def test_a_job_offers_its_proof(tmp_path, monkeypatch):
    monkeypatch.setattr("cluster.cli.remote.show_log", lambda *_: None, raising=False)
    (model := tmp_path / "m.lp").write_text(KNAPSACK)
    (folder := tmp_path / "server").mkdir()
    with Server(folder, workers=1) as server:
        env = {"BNB_SERVER": server.url, "BNB_TOKEN": server.token}
        job = json.loads(run("submit", model, "--proof", "--json", env=env).stdout)["id"]
        assert run("result", job, "--wait", "--proof", tmp_path / "m.vipr", env=env).exit_code == 0
    found = bnb.verify(model, tmp_path / "m.vipr")
    assert found.valid and found.lower == found.upper == 20
