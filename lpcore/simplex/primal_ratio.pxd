cimport cython

from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena
from lpcore.simplex.state cimport SimplexState


@cython.final
cdef class PrimalRatioTest:
    cdef Arena arena
    cdef SimplexState state
    cdef double* breakpoint
    cdef int* recovering
    cdef int position, side
    cdef double step

    cdef void run(self, SparseVector column, double direction, double slope, bint phase_one) noexcept nogil
    cdef double blocking_bound(self, int position, double rate, bint phase_one) noexcept nogil
    cdef void stop_at_recovery(self, SparseVector column, double direction, double slope, double limit) noexcept nogil
