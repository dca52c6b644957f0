"""`bnb.solve_many` on each kind of pool."""

import os
import signal

import numpy as np
import psutil
import pytest

import bnb
from tests.support.service import Server

ROOMS = [3, 7, -1, 12, 20]
BEST = [4, 10, None, 17, 28]  # each 5 of room is worth 7, each 3 is worth 4, and each 2 is worth 3, once


def scenarios():
    model = bnb.Model(maximize=True)
    x = model.add_variables(index=["a", "b", "c"], name="x", integer=True, cost=[7, 4, 3], upper=[9, 9, 1])
    room = model.add(np.array([5, 3, 2]) @ x <= 0, "room")

    def each():
        for room.upper in ROOMS:
            yield model

    return each(), x


def check(**where):
    (models, x), heard = scenarios(), {}
    results = bnb.solve_many(models, gap=0, on_result=heard.__setitem__, **where)
    assert [result.objective for result in results] == BEST and results[2].status == "infeasible"
    assert results[3][x].to_dict() == {"a": 2, "b": 0, "c": 1}
    assert heard == dict(enumerate(results))


@pytest.mark.parametrize(
    "where", [{"workers": 1}, {"workers": 2}, pytest.param({"workers": 2, "backend": "ray"}, marks=pytest.mark.slow)]
)
def test_results_come_in_order(where):
    check(**where)


@pytest.mark.slow
def test_on_a_server(tmp_path):
    with Server(tmp_path) as server:
        check(server=server.url, token=server.token)


def test_a_lost_workers_model_goes_to_another():
    others = set(psutil.Process().children())

    def end_the_workers(number, _):
        for worker in set(psutil.Process().children()) - others if number == 0 else ():
            os.kill(worker.pid, signal.SIGKILL)

    results = bnb.solve_many(scenarios()[0], workers=2, backend="process", gap=0, on_result=end_the_workers)
    assert [result.objective for result in results] == BEST


def test_stopping_and_mistakes(tmp_path):
    def stop(number, result):
        raise bnb.Stop

    models = [model.copy() for model in scenarios()[0]]
    assert [each.status for each in bnb.solve_many(models, workers=1, on_result=stop)] == [
        "optimal",
        *["interrupted"] * 4,
    ]
    assert bnb.solve_many([], workers=2) == []
    for given, settings, cause in (
        (models[0], {}, "a list"),
        ([models[0], 3], {"workers": 2}, "model 1: expected"),
        (models, {"log_file": tmp_path / "log"}, "cannot share"),
    ):
        with pytest.raises(bnb.InputError, match=cause):
            bnb.solve_many(given, **settings)
