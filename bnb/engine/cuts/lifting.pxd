cimport cython

from bnb.engine.cuts.knapsack cimport MixedKnapsack
from lpcore.memory cimport Arena


@cython.final
cdef class CoverLifter:
    cdef Arena arena
    cdef MixedKnapsack knapsack
    cdef int size
    cdef int* members
    cdef double* keys
    cdef double* sums
    cdef double surplus, margin

    cdef void lift(self) noexcept nogil
    cdef bint find_cover(self, bint by_ratio) noexcept nogil
    cdef int sums_below(self, int count, double weight) noexcept nogil
    cdef void lift_pure(self) noexcept nogil
    cdef void lift_mixed(self) noexcept nogil
