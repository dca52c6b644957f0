cimport cython

from bnb.search.node_lp cimport NodeLp
from bnb.search.pseudocosts cimport Pseudocosts
from lpcore.rng cimport Random

# The values of DiveRule.
cdef enum:
    FRACTIONAL = 0
    LOCKS = 1
    PSEUDOCOST = 2
    VECTOR_LENGTH = 3
    GUIDED = 4
    LARGEST = 5


@cython.final
cdef class Diver:
    cdef NodeLp lp
    cdef Pseudocosts pseudocosts
    cdef Random random
    cdef double* guide
    cdef int up

    cdef void descend(self, int rule, long long work_limit) noexcept nogil
    cdef double penalty(self, int rule, int column) noexcept nogil
    cdef int push(self, int column, double value, int up) noexcept nogil
