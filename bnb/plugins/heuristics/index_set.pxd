cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class IndexSet:
    cdef Arena arena
    cdef int count
    cdef int* items
    cdef int* place

    cdef void add(self, int item) noexcept nogil
    cdef void discard(self, int item) noexcept nogil
