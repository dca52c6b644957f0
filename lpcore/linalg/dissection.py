"""METIS's nested dissection.

Run as a program, this file reads a pattern from its standard input and writes the order to its standard output, both
as NumPy arrays in regular files. It imports nothing of `lpcore`, so that it starts quickly.
"""

import signal
import sys

import numpy as np
import pymetis
from numpy.typing import NDArray


def dissect(start: NDArray[np.integer], index: NDArray[np.integer]) -> NDArray[np.int32]:
    """The elimination order of the symmetric pattern with these compressed columns."""
    size = len(start) - 1
    columns = np.repeat(np.arange(size, dtype=np.int32), np.diff(start))
    is_edge = index != columns
    if not is_edge.any():
        return np.arange(size, dtype=np.int32)
    index_type = pymetis.zero_copy_dtype()
    edge_start = np.zeros(size + 1, dtype=index_type)
    np.cumsum(np.bincount(columns[is_edge], minlength=size), out=edge_start[1:])
    graph = pymetis.CSRAdjacency(edge_start, index[is_edge].astype(index_type))
    try:
        order, _ = pymetis.nested_dissection(graph)
    except RuntimeError:
        # METIS traps SIGTERM while it runs and reports it like any failure. Only that failure does not recur.
        order, _ = pymetis.nested_dissection(graph)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})  # its handler jumped out, and left it blocked
        signal.raise_signal(signal.SIGTERM)
    return np.asarray(order, dtype=np.int32)


if __name__ == "__main__":
    np.save(sys.stdout.buffer, dissect(np.load(sys.stdin.buffer), np.load(sys.stdin.buffer)))
