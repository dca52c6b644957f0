"""The kernels let other threads run."""

import sys
import threading

import numpy as np
import pytest
from scipy import sparse

import bnb
from tests.support.tree_models import fair_split


def covering_lp():
    matrix = sparse.random_array((200, 400), density=0.04, random_state=np.random.default_rng(0), format="csc")
    cost = np.random.default_rng(1).uniform(1, 2, 400)
    return bnb.Model(cost=cost, matrix=matrix, row_lower=np.ones(200), row_upper=np.full(200, np.inf))


@pytest.mark.parametrize(
    ("model", "options", "caller"),
    [
        (covering_lp(), {"lp_method": "dual"}, ("contenders.py", "advance")),
        (covering_lp(), {"lp_method": "primal"}, ("methods.py", "run_method")),
        (fair_split(26), {"node_limit": 20000}, ("worker.py", "run")),
    ],
    ids=["dual", "primal", "tree"],
)
def test_another_thread_runs_while_a_kernel_does(model, options, caller):
    """No switch is ever forced, so the watcher sees the solver only where it has let go of the GIL by itself."""
    solver, seen, done = threading.get_ident(), set(), threading.Event()

    def watch():
        while not done.wait(0.0005):
            code = sys._current_frames()[solver].f_code
            seen.add((code.co_filename.rpartition("/")[2], code.co_name))

    watcher, interval = threading.Thread(target=watch), sys.getswitchinterval()
    sys.setswitchinterval(1000)
    watcher.start()
    try:
        for _ in range(30):  # a busy machine may not wake the watcher during one solve
            bnb.solve(model, workers=1, **options)
            if caller in seen:
                break
    finally:
        done.set()
        sys.setswitchinterval(interval)
        watcher.join()
    assert caller in seen
