cimport cython

from bnb.engine.node_lp cimport NodeLp
from bnb.engine.pseudocosts cimport Pseudocosts
from bnb.engine.records cimport Mark
from lpcore.memory cimport Arena


@cython.final
cdef class Brancher:
    cdef Arena arena
    cdef NodeLp lp
    cdef Pseudocosts pseudocosts
    cdef int* order
    cdef double* scores
    cdef double* values
    cdef bint strong
    cdef int column, key
    cdef double value, estimate
    cdef double down_bound, up_bound
    cdef double trial_gain, trial_bound
    cdef public double allowance, reliability
    cdef long long strong_work, trials, tightenings
    cdef double node_iterations, seconds

    cdef int choose(self, Mark mark, bint may_try) noexcept nogil
    cdef int look_ahead(self, Mark mark, int count) noexcept nogil
    cdef double score(self, int column, double down, double up) noexcept nogil
    cdef bint is_reliable(self, int column) noexcept nogil
    cdef bint can_afford(self) noexcept nogil
    cdef int trial(self, Mark mark, int column, double value, int up) noexcept nogil
