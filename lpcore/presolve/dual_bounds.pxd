cimport cython

from lpcore.memory cimport Arena
from lpcore.presolve.workspace cimport Workspace


@cython.final
cdef class DualBounds:
    cdef Arena arena
    cdef Workspace w
    cdef double* lower
    cdef double* upper
    cdef signed char* sign_used
    cdef signed char* tight
    cdef signed char* unlimited
    cdef signed char* source
    cdef double total, magnitude
    cdef int infinite

    cdef void start(self) noexcept nogil
    cdef double term(self, int place, int direction) noexcept nogil
    cdef void add_up(self, int col, int direction, int infinite_limit) noexcept nogil
    cdef bint propagate(self, int col, int direction) noexcept nogil
    cdef bint sweep(self, bint singletons) noexcept nogil
    cdef void conclude(self) noexcept nogil


cpdef void reduce_by_dual_bounds(Workspace w)
