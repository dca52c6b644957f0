import os
import pickle
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest

import bnb
from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.core.reformulate import to_problem
from bnb.plugins.toolkit import Toolkit
from bnb.runtime.protocol import Load
from cluster.pools import shared_load
from cluster.pools.wire import LENGTH
from tests.support.tree_models import dense_model, fair_split, fair_split_optimum

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere each worker has a copy")


@pytest.fixture(scope="module")
def load():
    matrix = np.random.default_rng(0).random((300, 400))
    return Load(Instance(to_problem(dense_model(matrix[0], matrix, 0, 1, 0, 1, True)), 300), Toolkit(Options()))


def read(message):
    return pickle.loads(message[LENGTH.size :]).instance.problem.lp


def open_files():
    links = (f"/proc/self/fd/{name}" for name in os.listdir("/proc/self/fd"))
    return sum("bnb-model" in os.path.realpath(link) for link in links)


@pytest.mark.parametrize("lacks_the_call", [False, True])
def test_the_arrays_of_a_large_model_are_mapped_and_a_write_stays_private(load, monkeypatch, lacks_the_call):
    if lacks_the_call:
        monkeypatch.delattr(os, "memfd_create", raising=False)
    loads = shared_load.SharedLoads()
    message = loads.message(0, load)
    first, second = read(message), read(message)
    assert len(message) < 20_000 and any("bnb-model" in each.path for each in psutil.Process().memory_maps())
    first.matrix.data[:] = 0
    assert np.array_equal(second.matrix.data, load.instance.problem.lp.matrix.data)


def test_a_file_lasts_until_its_last_reader_has_read_it(load):
    loads, before = shared_load.SharedLoads(), open_files()
    for worker, each in [(0, load), (1, load), (0, replace(load))]:
        loads.message(worker, each)
    loads.note_read(0)
    assert open_files() == before + 2
    loads.forget(1)
    assert open_files() == before + 1
    loads.close()
    assert open_files() == before


def test_without_such_files_the_model_travels_whole(load, monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(os, "memfd_create", refuse, raising=False)
    assert np.array_equal(read(shared_load.SharedLoads().message(0, load)).cost, load.instance.problem.lp.cost)


def test_workers_solve_on_a_mapped_model(monkeypatch):
    monkeypatch.setattr(shared_load, "SMALLEST", 0)
    result = bnb.solve(fair_split(16), backend="process", workers=2, nodes_per_task=20)
    assert result.objective == pytest.approx(fair_split_optimum(16))
    assert "driver.lost_workers" not in result.statistics.tallies and result.statistics.tallies["workers.busy"].calls
