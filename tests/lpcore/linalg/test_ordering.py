import signal

import numpy as np
import pymetis
from scipy import sparse

from lpcore.linalg.ordering import fill_reducing_order


def arrow(size):
    pattern = np.eye(size)
    pattern[0] = pattern[:, 0] = 1
    return sparse.csc_array(pattern)


def test_the_hub_of_an_arrow_goes_last():
    order = fill_reducing_order(arrow(300))
    assert sorted(order) == list(range(300))
    assert order[-1] == 0


def test_a_sigterm_that_metis_swallowed_is_raised_again(monkeypatch):
    dissect, raised = pymetis.nested_dissection, []

    def fail_once(graph):
        monkeypatch.setattr(pymetis, "nested_dissection", dissect)
        raise RuntimeError

    monkeypatch.setattr(pymetis, "nested_dissection", fail_once)
    monkeypatch.setattr(signal, "raise_signal", raised.append)
    assert len(fill_reducing_order(arrow(20))) == 20
    assert raised == [signal.SIGTERM]
