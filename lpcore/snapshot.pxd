cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class SnapshotStack:
    cdef Arena arena
    cdef signed char* data
    cdef Py_ssize_t capacity, cursor
    cdef bint saving

    cdef void begin(self, Py_ssize_t offset, bint saving) noexcept nogil
    cdef void raw(self, void* block, Py_ssize_t size) noexcept nogil
    cdef void doubles(self, double* block, Py_ssize_t length) noexcept nogil
    cdef void ints(self, int* block, Py_ssize_t length) noexcept nogil
