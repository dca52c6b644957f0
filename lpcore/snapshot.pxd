cimport cython

from lpcore.simplex.records cimport Slot


@cython.final
cdef class SnapshotRing:
    cdef Slot* slots
    cdef Slot* slot
    cdef int count
    cdef Py_ssize_t cursor
    cdef bint saving

    cdef void begin_saving(self, int owner) noexcept nogil
    cdef void end_saving(self) noexcept nogil
    cdef bint begin_loading(self, int owner) noexcept nogil
    cdef void forget(self, int owner) noexcept nogil
    cdef void raw(self, void* block, Py_ssize_t size) noexcept nogil
    cdef void doubles(self, double* block, Py_ssize_t length) noexcept nogil
    cdef void ints(self, int* block, Py_ssize_t length) noexcept nogil
