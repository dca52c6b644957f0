"""Searches, batches and their CSV."""

import csv
import gzip
import io
import json

import pytest

from tests.support.service import INFEASIBLE, endless, knapsack

MODEL = knapsack(0)[0]


def test_a_search_meets_all_that_it_is_given(server, client):
    owner, token = server.add_user()
    with server.client(token) as own, server.http(token) as http:
        named = {
            "Größe_1": (MODEL, ["a", "b"]),
            "größe%2": (INFEASIBLE, ["a"]),
            "other": (b"nonsense", ["aa", "A", "ä"]),
        }
        for name, (text, tags) in named.items():
            own.wait(own.submit(text, name=name, tags=tags).id)
        for query, names in (
            ("name=GRÖSSE", ["größe%2", "Größe_1"]),
            ("name=%25", ["größe%2"]),
            ("name=_", ["Größe_1"]),
            ("name=' OR 1=1 --", []),
            ("status=infeasible", ["größe%2"]),
            ("status=failed", ["other"]),
            ("tag=a", ["größe%2", "Größe_1"]),
            ("tag=ä", ["other"]),
            ("tag=a&tag=b", ["Größe_1"]),
            (f"tag=a&state=finished&status=optimal&owner={owner}", ["Größe_1"]),
            ("name=&status=&tag=&owner=", list(named)[::-1]),
        ):
            page = http.get(f"/v1/jobs?{query}").json()
            assert ([job["name"] for job in page["jobs"]], page["total"]) == (names, len(names)), query
        page = http.get("/v1/jobs?tag=a&limit=1&offset=1").json()
        assert ([job["name"] for job in page["jobs"]], page["total"]) == (["Größe_1"], 2)
        assert [job.name for job in client.jobs(tag="a", owner=owner, page_size=1)] == ["größe%2", "Größe_1"]


@pytest.mark.parametrize("path", ["jobs", "jobs.csv", "batches/t"])
def test_an_unknown_parameter_is_refused(http, path):
    answer = http.get(f"/v1/{path}?nmae=x")
    assert (answer.status_code, answer.json()) == (422, {"detail": "nmae: there is no such parameter"})


def test_a_folder_is_solved_as_a_batch_with_one_csv(bnb, client, tmp_path):
    (folder := tmp_path / "my models").mkdir()
    files = {"=1+1.lp": knapsack(1)[0], 'b,"ü".lp.gz': gzip.compress(knapsack(2)[0]), "c.lp": INFEASIBLE, "d.mps": b"?"}
    for name, text in (files | {"notes.txt": b"", "._c.lp": b"\0"}).items():
        (folder / name).write_bytes(text)
    status, out, _ = bnb("submit", folder, "--wait", "--json", "--idempotency-key", "k", "--csv", tmp_path / "out.csv")
    batch = json.loads(out)
    assert (status, batch["statuses"], batch["states"]["failed"]) == (1, {"optimal": 2, "infeasible": 1}, 1)
    assert bnb("submit", folder, "--idempotency-key", "k")[1].strip() == batch["tag"]

    text = bnb("batch", "results", batch["tag"])[1]
    assert text.encode() == (tmp_path / "out.csv").read_bytes()
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["name"] for row in rows] == ["'=1+1.lp", *list(files)[1:]]
    assert [row["objective"] for row in rows] == [f"{knapsack(1)[1]}.0", f"{knapsack(2)[1]}.0", "", ""]
    assert rows[3]["error"] == client.job(rows[3]["id"]).error
    assert len(json.loads(bnb("jobs", "--tag", batch["tag"], "--status", "optimal", "--json")[1])["jobs"]) == 2
    assert "holds no model" in bnb("submit", tmp_path)[2]


def test_a_batch_is_cancelled_and_deleted_as_one(bnb, client, http, tmp_path):
    for seed in range(5):
        (tmp_path / f"{seed}.lp").write_bytes(endless(seed))
    bystander = client.submit(endless(), workers=1)
    assert bnb("submit", tmp_path, "--tag", "night:ü", "--workers", 1)[1] == "night:ü\n"
    assert not client.wait_batch("night:ü", 0.05).ended
    assert http.delete("/v1/batches/night:ü").status_code == 409
    assert bnb("batch", "cancel", "night:ü", "--delete")[:2] == (0, "night:ü: 5 jobs; 5 cancelled\n")
    assert "has no job with the tag" in bnb("batch", "status", "night:ü")[2]
    assert client.job(bystander.id).ended is None
