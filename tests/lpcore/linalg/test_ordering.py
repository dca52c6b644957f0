import signal
import subprocess
import tempfile

import numpy as np
import pymetis
import pytest
from scipy import sparse

from lpcore.clock import Clock
from lpcore.linalg import dissection, ordering
from lpcore.linalg.ordering import fill_reducing_order


def arrow(size):
    pattern = np.eye(size)
    pattern[0] = pattern[:, 0] = 1
    return sparse.csc_array(pattern)


def test_the_hub_of_an_arrow_goes_last():
    order = fill_reducing_order(arrow(300), Clock())
    assert sorted(order) == list(range(300))
    assert order[-1] == 0


def test_a_sigterm_that_metis_swallowed_is_raised_again(monkeypatch):
    dissect, raised = pymetis.nested_dissection, []

    def fail_once(graph):
        monkeypatch.setattr(pymetis, "nested_dissection", dissect)
        raise RuntimeError

    monkeypatch.setattr(pymetis, "nested_dissection", fail_once)
    monkeypatch.setattr(signal, "raise_signal", raised.append)
    assert len(fill_reducing_order(arrow(20), Clock())) == 20
    assert raised == [signal.SIGTERM]


@pytest.fixture
def children(monkeypatch):
    """Sends every pattern to a child process, and lists those."""
    started, start = [], subprocess.Popen

    def record(*args, **named):
        started.append(start(*args, **named))
        return started[-1]

    monkeypatch.setattr(ordering, "MOST_ENTRIES_IN_PLACE", 0)
    monkeypatch.setattr(subprocess, "Popen", record)
    return started


def test_a_child_finds_the_same_order(children):
    marks = sparse.random_array((500, 500), density=0.01, random_state=0, format="csc")
    pattern = marks + marks.T
    assert list(fill_reducing_order(pattern, Clock())) == list(dissection.dissect(pattern.indptr, pattern.indices))
    assert [child.returncode for child in children] == [0]


def test_the_child_is_killed_when_the_clock_expires(children):
    assert fill_reducing_order(arrow(300), Clock(0.0)) is None
    assert [child.returncode for child in children] == [-signal.SIGKILL]


@pytest.mark.parametrize(
    ("module", "name", "value"), [(dissection, "__file__", "missing.py"), (tempfile, "tempdir", "missing")]
)
def test_the_order_is_found_in_place_if_the_child_fails(children, monkeypatch, module, name, value):
    monkeypatch.setattr(module, name, value)
    assert fill_reducing_order(arrow(300), Clock())[-1] == 0
