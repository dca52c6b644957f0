cimport cython

from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena
from lpcore.simplex.state cimport SimplexState


@cython.final
cdef class DualProof:
    cdef Arena arena
    cdef SimplexState state
    cdef double* multiplier
    cdef double* coefficient
    cdef double side, bound, reach

    cdef double evaluate(self, SparseVector multipliers, double sign, bint with_costs) noexcept nogil
    cdef double bound_objective(self) noexcept nogil
    cdef bint shows_infeasible(self, SparseVector multipliers, double sign) noexcept nogil
