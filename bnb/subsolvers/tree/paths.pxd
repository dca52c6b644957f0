cimport cython

from lpcore.memory cimport Arena


cdef struct Step:
    double value
    int key, parent, child, sibling, users


@cython.final
cdef class PathStore:
    cdef Arena arena
    cdef Step* steps
    cdef int capacity, used, spare
    cdef readonly int live

    cdef int acquire(self, bytes changes) except -1
    cdef int extend(self, int parent, int key, double value) noexcept nogil
    cdef void release(self, int path) noexcept nogil
    cdef bytes changes_of(self, int path)
