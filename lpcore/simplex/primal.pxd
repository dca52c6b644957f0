cimport cython

from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena
from lpcore.simplex.primal_pricing cimport PrimalPricing
from lpcore.simplex.primal_ratio cimport PrimalRatioTest
from lpcore.simplex.proof cimport DualProof
from lpcore.simplex.state cimport SimplexState


@cython.final
cdef class PrimalSimplex:
    cdef Arena arena
    cdef SimplexState state
    cdef DualProof proof
    cdef PrimalPricing pricing
    cdef PrimalRatioTest ratio
    cdef SparseVector column, inverse_row
    cdef double* ray
    cdef int violations, degenerate_run, refusals
    cdef bint careful

    cdef int solve(self, bint careful) noexcept nogil
    cdef void start_phase(self) noexcept nogil
    cdef int violation_cost(self, int position) noexcept nogil
    cdef void rebuild(self) noexcept nogil
    cdef int step(self) noexcept nogil
    cdef int conclude(self) noexcept nogil
    cdef int refuse(self, int entering) noexcept nogil
    cdef void move_basics(self, double change) noexcept nogil
    cdef void pivot(self, int entering, double direction) noexcept nogil
    cdef void update_violation_costs(self) noexcept nogil
    cdef void perturb(self) noexcept nogil
    cdef void record_ray(self, int entering, double direction) noexcept nogil
