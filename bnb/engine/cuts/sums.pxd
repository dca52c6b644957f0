cimport cython

from bnb.engine.cuts.separation_lp cimport SeparationLp
from lpcore.memory cimport Arena


@cython.final
cdef class RowSum:
    cdef Arena arena
    cdef SeparationLp lp
    cdef int count
    cdef int* variables
    cdef double* coefficient  # by variable
    cdef signed char* present
    cdef double error

    cdef void clear(self) noexcept nogil
    cdef void add(self, int variable, double coefficient) noexcept nogil
    cdef void add_entries(self, int row, double multiplier) noexcept nogil
    cdef void add_equation(self, int row, double multiplier) noexcept nogil
    cdef double largest(self) noexcept nogil
