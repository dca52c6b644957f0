"""An elimination order that keeps a Cholesky factor sparse.

METIS cannot be stopped, and holds the GIL. So a large pattern is ordered in a child process, which is killed when the
clock expires. The order is the same either way.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import numpy as np
from scipy import sparse

from lpcore.arrays import IntArray
from lpcore.clock import Clock
from lpcore.reserve import require_room

ENTRIES_PER_ROW = 30  # a row takes METIS about as long as this many entries
WORK_PER_ENTRY = 300.0
MOST_ENTRIES_IN_PLACE = 1_000_000
BYTES_PER_ENTRY = 200  # well above what METIS takes for all its coarser graphs
WAIT_SECONDS = 0.005


def dissection_work(pattern: sparse.csc_array) -> float:
    return WORK_PER_ENTRY * (pattern.nnz + ENTRIES_PER_ROW * pattern.shape[0])


def fill_reducing_order(pattern: sparse.csc_array, clock: Clock) -> IntArray | None:
    """The rows of a symmetric `pattern`, in the order in which to eliminate them; None if the clock expires."""
    try:
        from lpcore.linalg import dissection  # few solves need to load METIS
    except ImportError as error:
        if "failed to map segment" in str(error):  # how the loader says that memory is short
            raise MemoryError from error
        raise

    size = pattern.nnz + ENTRIES_PER_ROW * pattern.shape[0]
    if size > MOST_ENTRIES_IN_PLACE and _can_start_python():
        # With no room for the files or the process, a late stop is better than no answer.
        with suppress(OSError, subprocess.CalledProcessError):
            return _dissect_in_child(dissection.__file__, pattern, clock)
    require_room(BYTES_PER_ENTRY * size)
    return None if clock.expired() else dissection.dissect(pattern.indptr, pattern.indices)


def _can_start_python() -> bool:
    """In a frozen or embedding application, `sys.executable` is that application."""
    return os.path.basename(sys.executable or "").startswith("python")


def _dissect_in_child(program: str, pattern: sparse.csc_array, clock: Clock) -> IntArray | None:
    command = [sys.executable, "-P", program]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile(buffering=0) as question, tempfile.TemporaryFile(buffering=0) as answer:
        np.save(question, pattern.indptr)
        np.save(question, pattern.indices)
        question.seek(0)
        with subprocess.Popen(
            command, stdin=question, stdout=answer, stderr=subprocess.DEVNULL, env=environment
        ) as child:
            try:
                while child.poll() is None:
                    if clock.expired():
                        return None
                    time.sleep(WAIT_SECONDS)
            finally:
                child.kill()
        if child.returncode != 0:
            raise subprocess.CalledProcessError(child.returncode, command)
        answer.seek(0)
        return np.asarray(np.load(answer), dtype=np.int32)
