cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class SparseVector:
    cdef Arena arena
    cdef int size, count
    cdef int* index
    cdef double* value
    cdef double density

    cdef void clear(self) noexcept nogil
    cdef void set_unit(self, int place, double value) noexcept nogil
    cdef void add(self, int place, double amount) noexcept nogil
    cdef void add_scaled(self, const int* index, const double* value, int count, double factor) noexcept nogil
    cdef void copy_from(self, SparseVector other) noexcept nogil
    cdef void reindex(self) noexcept nogil
    cdef double squared_norm(self) noexcept nogil


cdef double dot(const double* first, const double* second, int length) noexcept nogil
