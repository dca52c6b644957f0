cimport cython

from bnb.plugins.presolve.structs cimport Signature
from lpcore.memory cimport Arena
from lpcore.presolve.workspace cimport Workspace


@cython.final
cdef class Dominance:
    cdef Arena arena
    cdef Workspace w
    cdef Signature* signatures
    cdef double* spread

    cdef void sign(self) noexcept nogil
    cdef int shortest_lock(self, int col, int direction) noexcept nogil
    cdef void find_dominators(self, int col, int direction) noexcept nogil
    cdef bint dominates(self, int better, int rising, int direction, int locks) noexcept nogil


cpdef void fix_dominated_columns(Workspace w)
cdef bint is_driven_out(Workspace w, int col, int direction, int other, int rising) noexcept nogil
