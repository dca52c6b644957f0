cimport cython

from bnb.subsolvers.tree.paths cimport PathStore
from lpcore.memory cimport Arena


cdef struct Entry:
    double bound, estimate
    long long serial
    int path
    int place[2]


@cython.final
cdef class NodeHeap:
    cdef Arena arena
    cdef PathStore paths
    cdef list bases
    cdef Entry* entries
    cdef int* orders[2]
    cdef int capacity, count
    cdef bint depth_first
    cdef long long serial, basis_bytes, dive_start

    cdef void push(self, double bound, double estimate, bytes changes, bytes basis) except *
    cdef void remove(self, int slot) except *
    cdef object node_in(self, int slot)
    cdef bint precedes(self, int order, int first, int second) noexcept nogil
    cdef void settle(self, int order, int place, int slot) noexcept nogil
