cimport cython

from bnb.engine.propagation.domain cimport Domain
from bnb.engine.propagation.inequalities cimport Inequalities
from bnb.engine.records cimport RowState
from lpcore.memory cimport Arena


@cython.final
cdef class RowPropagator:
    cdef Arena arena
    cdef Domain domain
    cdef Inequalities system
    cdef RowState* state
    cdef int* queue
    cdef int head, queue_first, queue_size, failed
    cdef long long tightenings
    cdef double magnitude, largest_bound

    cdef void set_cutoff(self, double side) noexcept nogil
    cdef void enqueue(self, int row) noexcept nogil
    cdef int dequeue(self) noexcept nogil
    cdef void enqueue_all(self) noexcept nogil
    cdef void absorb(self) noexcept nogil
    cdef void retract(self, int size) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef bint tighten_from(self, int row) noexcept nogil
    cdef double recompute(self, int row) noexcept nogil
    cdef void clear_queue(self) noexcept nogil
