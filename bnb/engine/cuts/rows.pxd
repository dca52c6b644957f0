cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class RowStore:
    cdef Arena arena
    cdef readonly int count
    cdef int row_capacity, entry_capacity
    cdef int* start
    cdef int* index
    cdef double* value
    cdef double* side
    cdef int* age
    cdef int* origin
    cdef signed char* doomed

    cdef int append(self, const int* index, const double* value, int length, double side) noexcept nogil
    cdef int append_from(self, RowStore other, int row) noexcept nogil
    cdef int length(self, int row) noexcept nogil
    cdef double activity(self, int row, const double* point) noexcept nogil
    cdef void compact(self) noexcept nogil
