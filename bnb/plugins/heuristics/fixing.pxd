cimport cython

from bnb.engine.node_lp cimport NodeLp
from lpcore.memory cimport Arena
from lpcore.rng cimport Random


@cython.final
cdef class Fixer:
    cdef Arena arena
    cdef NodeLp lp
    cdef Random random
    cdef int* order
    cdef double* keys
    cdef double* target
    cdef int fixed, counted
    cdef long long give_up_at, next_clock_check

    cdef bint fix_all(self, const double* point, double noise, bint finish_anyway) noexcept nogil
    cdef void allow_propagation(self) noexcept nogil
    cdef bint fix_near(self, int column, double value) noexcept nogil
    cdef void complete(self, long long work_budget) noexcept nogil
    cdef void narrow(self, const double* reference, int wanted, long long work_limit) noexcept nogil
    cdef int order_by_distance(self, const double* reference) noexcept nogil
    cdef int count_fixed(self) noexcept nogil
