cimport cython

from bnb.engine.learning.analysis cimport Analysis
from bnb.engine.learning.choices cimport Choices
from bnb.engine.learning.clauses cimport Clauses
from bnb.engine.learning.leaf cimport Leaf
from bnb.engine.learning.mending cimport Mender
from bnb.engine.learning.rules cimport Rules
from bnb.engine.propagation.domain cimport Domain
from bnb.engine.solutions cimport Solutions
from lpcore.clock cimport Clock


@cython.final
cdef class LearningSearch:
    cdef Clock clock
    cdef Rules rules
    cdef Clauses clauses
    cdef readonly Analysis analysis
    cdef Leaf leaf
    cdef Mender mender
    cdef object problem
    cdef bint mends
    cdef int seed
    cdef readonly Domain domain
    cdef readonly Choices choices
    cdef readonly Solutions solutions
    cdef readonly bint is_exact, is_exhausted
    cdef readonly long long conflicts
    cdef long long next_restart, next_cleaning, next_switch
    cdef int restarts, cleanings, switches, told
    cdef double applied_cutoff, usual_levels
    cdef readonly double recent_levels

    cdef int search(self, long long work_limit) noexcept nogil
    cdef int step(self) noexcept nogil
    cdef int reach_leaf(self) noexcept nogil
    cdef void learn(self) noexcept nogil
    cdef void backtrack(self, int size) noexcept nogil
    cdef bint wants_restart(self) noexcept nogil
    cdef void restart(self) noexcept nogil
    cdef void impose(self, int key, double value) noexcept nogil
    cdef double least_value(self) noexcept nogil


cdef int luby(int number) noexcept nogil
