"""An elimination order that keeps a Cholesky factor sparse: METIS's nested dissection."""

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
    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(start, pattern.indices[is_edge].astype(index_type)))
    return np.asarray(order, dtype=np.int32)
