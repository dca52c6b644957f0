cimport cython

from bnb.engine.learning.choices cimport Choices
from bnb.engine.learning.clauses cimport Clauses
from bnb.engine.learning.literals cimport Literal
from bnb.engine.learning.rules cimport Rules
from bnb.engine.propagation.domain cimport Domain
from lpcore.memory cimport Arena


@cython.final
cdef class Analysis:
    cdef Arena arena
    cdef Rules rules
    cdef Domain domain
    cdef Clauses clauses
    cdef Choices choices
    cdef int capacity, waiting, touched_count, length, levels, back_to
    cdef public long long most_work
    cdef double* need
    cdef signed char* state
    cdef int* heap
    cdef int* touched
    cdef int* positions
    cdef signed char* taken
    cdef int* terms
    cdef int* places
    cdef double* order
    cdef Literal* learnt

    cdef void begin(self) noexcept nogil
    cdef void end(self) noexcept nogil
    cdef void set_state(self, int position, int state) noexcept nogil
    cdef int earliest(self, int key, double value) noexcept nogil
    cdef void require(self, int key, double value) noexcept nogil
    cdef int take_latest(self) noexcept nogil
    cdef void blame_contradiction(self) noexcept nogil
    cdef void blame_decisions(self) noexcept nogil
    cdef void explain(self, int position) noexcept nogil
    cdef void explain_clause(self, int clause, int implied) noexcept nogil
    cdef void explain_row(self, int row, int position) noexcept nogil
    cdef bint explain_sum(self, const int* keys, const double* weights, int length, double side,
                          int position) noexcept nogil
    cdef void resolve(self) noexcept nogil
    cdef void give_up(self, int count) noexcept nogil
    cdef void minimise(self, int count) noexcept nogil
    cdef bint follows(self, int key, double value, int depth) noexcept nogil
    cdef bint is_implied(self, int position, int depth) noexcept nogil
