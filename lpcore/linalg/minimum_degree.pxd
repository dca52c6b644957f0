cimport cython

from lpcore.clock cimport Clock
from lpcore.linalg.buckets cimport Buckets
from lpcore.memory cimport Arena


@cython.final
cdef class MinimumDegree:
    cdef Arena arena
    cdef Clock clock
    cdef Buckets buckets
    cdef int size, left, least, pivots, placed, tick
    cdef long long used, capacity
    cdef readonly double entries, flops
    cdef readonly long long work

    # A variable's list holds its elements, then the variables that it is still joined to by an edge.
    cdef int* lists
    cdef int* start
    cdef int* elements
    cdef int* length
    cdef int* weight  # the rows that a variable stands for; 0 once it is gone, and negated while it is in the front
    cdef int* degree
    cdef int* next_member
    cdef int* last_member

    # An element bears the number of its pivot.
    cdef int* pool
    cdef long long* pool_start
    cdef int* pool_length
    cdef int* element_weight  # 0 once it is absorbed
    cdef int* outside  # its weight outside the front
    cdef int* met_by  # the last pivot that computed `outside`
    cdef int* pivot_list

    cdef int* signature
    cdef int* same_signature
    cdef int* first_with_signature
    cdef int* seen
    cdef int* order

    cdef void load(self, const int* start, const int* index, int crowded) noexcept nogil
    cdef bint eliminate_all(self, double max_flops) noexcept nogil
    cdef void make_room(self) noexcept nogil
    cdef void form_front(self, int pivot) noexcept nogil
    cdef void join_front(self, const int* variables, int count) noexcept nogil
    cdef void measure_elements(self, int pivot) noexcept nogil
    cdef int prune_list(self, int variable, int pivot) noexcept nogil
    cdef void merge_twins(self, int variable) noexcept nogil
    cdef void close_front(self, int pivot) noexcept nogil
    cdef void place(self, int variable) noexcept nogil
