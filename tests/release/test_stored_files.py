"""Checkpoints, a config and an experiment as release e473ccd wrote them."""

import json
import shutil
from pathlib import Path

import pytest

import bnb
from bnb.core.config import flatten, make_options, read_config
from bnb.runtime.records import read_records
from tests.support.experiments import command, rows_in

OLD = Path(__file__).parents[1] / "fixtures" / "e473ccd"
POOLS = {"inline": {"workers": 1}, "simulated": {"backend": "simulated", "workers": 4}}


def nodes_so_far(checkpoint):
    records = list(read_records(checkpoint))
    assert records[-1][0] == "nodes"
    return json.loads(records[0][1])["nodes"]


@pytest.mark.parametrize("pool", POOLS)
@pytest.mark.parametrize(
    ("model", "saved", "gap", "optimum"), [("split", "search", 1e-4, 3), ("knapsack", "cuts", 0, 5120)]
)
def test_a_search_goes_on(model, saved, gap, optimum, pool):
    checkpoint = OLD / "search" / f"{saved}.checkpoint"
    result = bnb.solve(OLD / "search" / f"{model}.lp", resume=checkpoint, gap=gap, **POOLS[pool])
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert result.nodes > nodes_so_far(checkpoint) > 0
    assert not {"presolve", "driver.rejected_certificates"} & set(result.statistics.tallies)


def test_an_old_search_is_saved_in_the_new_version_and_goes_on_again(tmp_path):
    model, old, new = OLD / "search" / "knapsack.lp", OLD / "search" / "cuts.checkpoint", tmp_path / "new"
    limit = nodes_so_far(old) + 20
    assert bnb.solve(model, resume=old, checkpoint=new, node_limit=limit, gap=0, workers=1).status == "node_limit"
    assert bnb.solve(model, resume=new, gap=0, workers=1).objective == pytest.approx(5120)


@pytest.mark.parametrize("pool", POOLS)
def test_a_proof_goes_on_and_is_valid(pool, tmp_path):
    model, checkpoint = OLD / "search" / "small_split.lp", OLD / "search" / "proof.checkpoint"
    result = bnb.solve(model, resume=checkpoint, proof=tmp_path / "proof.vipr", **POOLS[pool])
    assert (result.status, result.objective) == ("optimal", 5)
    assert result.nodes > nodes_so_far(checkpoint) > 0
    assert bnb.verify(model, tmp_path / "proof.vipr").valid


def test_a_config_with_every_option_means_what_it_did():
    settings = read_config(OLD / "options.toml")
    values = dict(flatten(make_options(settings).model_dump()))
    assert len(settings) > 60 and settings.items() <= values.items()


def test_an_experiment_opens_whole(tmp_path):
    folder = shutil.copytree(OLD / "experiment", tmp_path / "experiment")
    results = folder / "results"
    before = rows_in(results)
    for summary in ("results.csv", "report.html"):
        (results / summary).unlink()
    done = command(folder / "config.toml", "--out", results)
    assert done.returncode == 0 and "4 of 4 runs are already done" in done.stderr
    assert [list(row.items())[: len(before[0])] for row in rows_in(results)] == [list(row.items()) for row in before]
    assert "Do cuts pay?" in (results / "report.html").read_text()
