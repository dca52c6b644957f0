from bnb.engine.branching cimport BranchingRule
from bnb.engine.records cimport Mark
from lpcore.memory cimport Arena


cdef class Reliability(BranchingRule):
    cdef Arena arena
    cdef double worth, forfeit
    cdef int* order
    cdef double* scores
    cdef double* values
    cdef double trial_gain, trial_bound, allowance, share, reliability, seconds
    cdef int lookahead, most_trials
    cdef long long strong_work, trials, tightenings

    cdef bint rank(self, int count) noexcept nogil
    cdef int choose(self, Mark mark, bint may_try) noexcept nogil
    cdef int look_ahead(self, Mark mark, int count) noexcept nogil
    cdef double score(self, int column, double down, double up) noexcept nogil
    cdef bint is_reliable(self, int column) noexcept nogil
    cdef bint can_afford(self) noexcept nogil
    cdef void note_worth(self, double worth) noexcept nogil
    cdef int trial(self, Mark mark, int column, double value, int up) noexcept nogil
