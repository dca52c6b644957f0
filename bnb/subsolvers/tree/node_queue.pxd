cimport cython

from bnb.subsolvers.tree.heap cimport NodeHeap


@cython.final
cdef class NodeQueue:
    cdef public double allowance, level, closed_bound
    cdef readonly bint depth_first
    cdef readonly long long spilled
    cdef readonly NodeHeap heap
    cdef object _spill_dir, _file
    cdef list _blocks

    cpdef double least_bound(self) except? -1
    cpdef add(self, nodes)
    cpdef pop(self, bint by_estimate=*)
    cpdef pop_many(self, most)
    cpdef bint overflows(self) except -1
