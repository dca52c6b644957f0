cimport cython

from bnb.search.node_lp cimport NodeLp
from bnb.search.pseudocosts cimport Pseudocosts
from lpcore.rng cimport Random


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
