cimport cython

from lpcore.memory cimport Arena
from lpcore.presolve.workspace cimport Workspace


@cython.final
cdef class Tightener:
    cdef Arena arena
    cdef Workspace w
    cdef bint bounds, coefficients, divisibility, continuous
    cdef signed char* moves
    cdef int* postponed
    cdef double* loose

    cdef void tighten_row(self, int row) noexcept nogil
    cdef void tighten_bounds(self, int row, int side) noexcept nogil
    cdef bint is_worthwhile(self, int row, int col, double entry, int direction, double limit) noexcept nogil


cdef void tighten_coefficients(Workspace w, int row, int side) noexcept nogil
