cimport cython

from bnb.plugins.heuristics.penalties cimport Penalties
from bnb.plugins.heuristics.point cimport Point
from lpcore.memory cimport Arena
from lpcore.rng cimport Random


@cython.final
cdef class Chain:
    cdef Arena arena
    cdef Point point
    cdef Penalties penalties
    cdef Random random
    cdef int length, pending_count, chosen
    cdef double price, chosen_step, chosen_score
    cdef int* cols
    cdef double* steps
    cdef int* pending
    cdef signed char* in_chain

    cdef bint attempt(self, int col, double step, double price) noexcept nogil
    cdef void extend(self, int col, double step) noexcept nogil
    cdef int next_row(self) noexcept nogil
    cdef void choose_mend(self, int row) noexcept nogil
    cdef void consider(self, int col, double step, double gain) noexcept nogil
