import errno
import os
import random
from dataclasses import replace

import pytest

import bnb
from bnb.runtime.records import read_records, write_records
from tests.support.tree_models import fair_split, fair_split_optimum

ITEMS = 18


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "search.ckpt"
    first = bnb.solve(fair_split(ITEMS), workers=1, node_limit=300, checkpoint=path)
    assert first.status == "node_limit"
    return path, first


@pytest.mark.parametrize(
    "settings", [{"workers": 1}, {"workers": 3, "backend": "process"}, {"workers": 8, "backend": "simulated"}]
)
def test_a_search_goes_on_with_any_workers(saved, settings):
    path, first = saved
    result = bnb.solve(fair_split(ITEMS), resume=path, **settings)
    assert (result.status, result.objective) == ("optimal", pytest.approx(fair_split_optimum(ITEMS)))
    assert result.nodes > first.nodes and result.iterations > first.iterations


def test_resuming_restores_the_standing(saved):
    path, first = saved
    again = bnb.solve(fair_split(ITEMS), resume=path, node_limit=0, workers=1)
    assert (again.nodes, again.iterations, again.solution) == (first.nodes, first.iterations, first.solution)
    assert again.bound == first.bound


def test_many_short_runs_with_nodes_in_flight_and_on_disk_reach_the_optimum(saved, monkeypatch):
    monkeypatch.setattr("bnb.runtime.housekeeping.QUEUE_SHARE", 1e-6)
    path, result = saved
    runs = spills = 0
    while result.status == "node_limit":
        settings = {"backend": "simulated", "workers": 4, "node_limit": 300, "memory_limit": 10_000}
        result = bnb.solve(fair_split(ITEMS), resume=path, checkpoint=path, **settings)
        runs += 1
        spills += "driver.spills" in result.statistics.tallies
        assert result.bound <= fair_split_optimum(ITEMS) + 1e-6
    assert runs > 2 and spills
    assert (result.status, result.objective) == ("optimal", pytest.approx(fair_split_optimum(ITEMS)))


def test_a_limit_before_the_tree_can_be_resumed(tmp_path):
    path = tmp_path / "early"
    assert bnb.solve(fair_split(ITEMS), workers=1, time_limit=0, checkpoint=path).status == "time_limit"
    assert bnb.solve(fair_split(ITEMS), workers=1, resume=path).objective == pytest.approx(fair_split_optimum(ITEMS))


def test_any_damage_is_refused_by_name(saved):
    path, _ = saved
    good, rng = path.read_bytes(), random.Random(0)
    for place in [0, 15, 16, len(good) - 1, *rng.sample(range(len(good)), 20)]:
        for bad in (good[:place], good[:place] + bytes([good[place] ^ 4]) + good[place + 1 :]):
            path.write_bytes(bad)
            with pytest.raises(bnb.InputError, match=r"search\.ckpt"):
                bnb.solve(fair_split(ITEMS), resume=path)


def test_another_model_or_a_smaller_gap_is_refused(saved):
    path, _ = saved
    model = fair_split(ITEMS)
    for other in (fair_split(ITEMS, seed=1), replace(model, maximize=True), replace(model, offset=1.0)):
        with pytest.raises(bnb.InputError, match=r"search\.ckpt.*another model"):
            bnb.solve(other, resume=path)
    with pytest.raises(bnb.InputError, match=r"gap of 0\.0001"):
        bnb.solve(model, resume=path, gap=0)


def test_a_later_version_is_named(tmp_path):
    (tmp_path / "future").write_bytes(b"bnb checkpoint 7\n")
    with pytest.raises(bnb.InputError, match="version 7"):
        next(read_records(tmp_path / "future"))


def test_records_with_a_right_checksum_but_no_sense_are_refused(tmp_path):
    write_records(tmp_path / "odd", [("summary", b"[]")])
    with pytest.raises(bnb.InputError, match="odd"):
        bnb.solve(fair_split(ITEMS), resume=tmp_path / "odd")


def test_a_full_disk_keeps_the_last_checkpoint_and_the_solve(saved, monkeypatch, caplog):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path, _ = saved
    good = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    assert bnb.solve(fair_split(ITEMS), workers=1, resume=path, checkpoint=path).status == "optimal"
    assert path.read_bytes() == good and list(path.parent.iterdir()) == [path]
    assert "No space left" in caplog.text


def test_a_place_that_cannot_be_written_is_refused_before_the_solve(tmp_path):
    with pytest.raises(bnb.InputError, match="cannot write"):
        bnb.solve(fair_split(ITEMS), checkpoint=tmp_path / "absent" / "file")
