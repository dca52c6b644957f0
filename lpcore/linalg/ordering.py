"""An elimination order that keeps a Cholesky factor sparse: METIS's nested dissection."""

import signal

import numpy as np
import pymetis
from scipy import sparse

from lpcore.arrays import IntArray


def fill_reducing_order(pattern: sparse.csc_array) -> IntArray:
    """The rows of a symmetric `pattern`, in the order in which to eliminate them."""
    size = pattern.shape[0]
    columns = np.repeat(np.arange(size), np.diff(pattern.indptr))
    is_edge = pattern.indices != columns
    if not is_edge.any():
        return np.arange(size, dtype=np.int32)
    index_type = pymetis.zero_copy_dtype()
    start = np.zeros(size + 1, dtype=index_type)
    np.cumsum(np.bincount(columns[is_edge], minlength=size), out=start[1:])
    graph = pymetis.CSRAdjacency(start, pattern.indices[is_edge].astype(index_type))
    try:
        order, _ = pymetis.nested_dissection(graph)
    except RuntimeError:
        # METIS traps SIGTERM while it runs and reports it like any failure. Only that failure does not recur.
        order, _ = pymetis.nested_dissection(graph)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})  # its handler jumped out, and left it blocked
        signal.raise_signal(signal.SIGTERM)
    return np.asarray(order, dtype=np.int32)
