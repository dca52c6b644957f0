cimport cython

from bnb.plugins.heuristics.fixing cimport Fixer
from bnb.engine.node_lp cimport NodeLp
from bnb.engine.pseudocosts cimport Pseudocosts
from lpcore.memory cimport Arena
from lpcore.rng cimport Random


@cython.final
cdef class Diver:
    cdef NodeLp lp
    cdef Pseudocosts pseudocosts
    cdef Random random
    cdef Fixer fixer
    cdef Arena arena
    cdef double* guide
    cdef double* penalties
    cdef int* choices
    cdef int up

    cdef void descend(self, int rule, long long work_limit) noexcept nogil
    cdef double penalty(self, int rule, int column) noexcept nogil
    cdef void finish(self, long long work_budget) noexcept nogil
    cdef int round_batch(self, int count) noexcept nogil
    cdef void push(self, int choice, bint reverse) noexcept nogil
