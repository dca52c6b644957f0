cimport cython

from bnb.engine.records cimport Change
from lpcore.memory cimport Arena


@cython.final
cdef class Domain:
    cdef Arena arena
    cdef int columns, size, capacity, changed_count, integer_count
    cdef double* bound
    cdef double* global_bound
    cdef int* latest
    cdef signed char* integer
    cdef int* integers
    cdef Change* trail
    cdef int* changed
    cdef signed char* is_changed
    cdef long long work

    cdef void push(self, int key, double value, int reason) noexcept nogil
    cdef void undo(self, int size) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef int change_before(self, int key, int position) noexcept nogil


cdef inline double lower_of(Domain domain, int column) noexcept nogil:
    return domain.bound[2 * column]


cdef inline double upper_of(Domain domain, int column) noexcept nogil:
    return -domain.bound[2 * column + 1]


cdef inline bint is_fixed(Domain domain, int column) noexcept nogil:
    return domain.bound[2 * column] + domain.bound[2 * column + 1] >= 0.0
