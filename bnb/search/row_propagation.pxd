cimport cython

from bnb.search.domain cimport Domain
from bnb.search.inequalities cimport Inequalities
from lpcore.memory cimport Arena

cdef struct RowState:
    double slack  # the side less the finite terms; for the objective, as if its side were zero
    double reach  # the slack below which the row may tighten a bound
    int unbounded  # how many terms are infinite
    int queued


@cython.final
cdef class RowPropagator:
    cdef Arena arena
    cdef Domain domain
    cdef Inequalities system
    cdef RowState* state
    cdef int* queue
    cdef int head, queue_first, queue_size, failed
    cdef long long tightenings
    cdef double magnitude

    cdef void set_cutoff(self, double side) noexcept nogil
    cdef void enqueue(self, int row) noexcept nogil
    cdef void enqueue_all(self) noexcept nogil
    cdef void absorb(self) noexcept nogil
    cdef void retract(self, int size) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef bint tighten_from(self, int row) noexcept nogil
    cdef double recompute(self, int row) noexcept nogil
    cdef void clear_queue(self) noexcept nogil
