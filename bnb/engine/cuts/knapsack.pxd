cimport cython

from bnb.engine.cuts.bounds cimport VariableBounds
from bnb.engine.cuts.primitives cimport Bound
from bnb.engine.cuts.separation_lp cimport SeparationLp
from bnb.engine.cuts.sums cimport RowSum
from lpcore.memory cimport Arena


@cython.final
cdef class MixedKnapsack:
    cdef Arena arena
    cdef SeparationLp lp
    cdef VariableBounds bounds
    cdef RowSum integers

    # The integer terms. The first `active` of them are off their bounds.
    cdef int count, active
    cdef int* variable
    cdef double* weight
    cdef double* value
    cdef double* span
    cdef double* norm
    cdef signed char* flipped
    cdef double capacity

    # The terms that make up the excess.
    cdef int num_excess
    cdef int* excess_variable
    cdef double* excess_coefficient
    cdef Bound* excess_bound
    cdef double excess, excess_norm

    # The best cut so far, and room for the next one.
    cdef double* trial
    cdef double* cut
    cdef double cut_side, cut_factor, efficacy

    cdef bint load(self, RowSum equation, double sign) noexcept nogil
    cdef bint choose_bound(self, int variable, double coefficient, Bound* bound) noexcept nogil
    cdef void substitute(self, int variable, double coefficient, const Bound* bound, bint from_upper) noexcept nogil
    cdef bint place_integers(self, double noise) noexcept nogil
    cdef void place(self, int variable, double coefficient) noexcept nogil
    cdef void flip(self, int term) noexcept nogil
    cdef bint propose(self, double side, double factor, double advantage) noexcept nogil
    cdef double restore(self, RowSum cut) noexcept nogil
