cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class NodeBound:
    cdef Arena arena
    cdef int rows, columns
    cdef int *start
    cdef int *index
    cdef double *value
    cdef double *cost
    cdef double *row_lower
    cdef double *row_upper
    cdef double *root_sides
    cdef double *sides
    cdef double *y
    cdef double *added_rates
    cdef double offset, dual_noise, magnitude, added_side, added_largest

    cdef bint tighten(self, bytes changes) except -1
    cdef double least_value(self, const double* multipliers, bint farkas) noexcept nogil
