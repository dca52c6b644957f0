cimport cython

from bnb.engine.propagation.domain cimport Domain
from lpcore.memory cimport Arena


@cython.final
cdef class ConflictPool:
    cdef Arena arena
    cdef Domain domain
    cdef int count, capacity, term_capacity, head, failed, unsettled_count, shared
    cdef int* start
    cdef int* keys
    cdef double* values
    cdef long long* last_used
    cdef int* first_watch
    cdef int* next_watch
    cdef int* unsettled
    cdef long long now, work, cutoffs, tightenings

    cdef bint has_room(self) noexcept nogil
    cdef void add(self, const int* keys, const double* values, int length) noexcept nogil
    cdef void watch(self, int conflict, int slot) noexcept nogil
    cdef void swap(self, int first, int second) noexcept nogil
    cdef bint can_hold(self, int term) noexcept nogil
    cdef bint settle(self) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef void forget_unused(self, long long age) noexcept nogil
