cimport cython

from lpcore.linalg.vector cimport SparseVector
from lpcore.simplex.dual_pricing cimport DualPricing
from lpcore.simplex.dual_ratio cimport DualRatioTest
from lpcore.simplex.proof cimport DualProof
from lpcore.simplex.state cimport SimplexState


@cython.final
cdef class DualSimplex:
    cdef SimplexState state
    cdef DualProof proof
    cdef DualPricing pricing
    cdef DualRatioTest ratio
    cdef SparseVector inverse_row, column, flipped
    cdef double objective, cutoff, next_cutoff_check, perturbation
    cdef int degenerate_run, patience
    cdef long long shunned_at
    cdef bint in_phase_one, careful

    cdef int solve(self, double cutoff, bint cold, bint careful) noexcept nogil
    cdef int phase_one(self) noexcept nogil
    cdef int iterate(self) noexcept nogil
    cdef int step(self) noexcept nogil
    cdef int shun(self, int position) noexcept nogil
    cdef void pivot(self, int position, double sign) noexcept nogil
    cdef void flip_passed(self) noexcept nogil
    cdef bint passes_cutoff(self) noexcept nogil
    cdef void rebuild(self) noexcept nogil
    cdef int make_dual_feasible(self, bint shift) noexcept nogil
    cdef void shift_cost(self, int variable, double amount) noexcept nogil
    cdef void perturb(self) noexcept nogil
