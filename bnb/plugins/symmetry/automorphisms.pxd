cimport cython

from bnb.plugins.symmetry.graph cimport Graph
from bnb.plugins.symmetry.partition cimport Partition
from lpcore.memory cimport Arena


@cython.final
cdef class AutomorphismSearch:
    cdef Arena arena
    cdef Graph graph
    cdef Partition partition
    cdef readonly list generators

    # The first path, a level for each vertex of the base.
    cdef int depth
    cdef int* base
    cdef int* base_cell
    cdef int* base_length
    cdef int* mark
    cdef unsigned long long* trace
    cdef int* leaf
    cdef signed char* postponed

    cdef int* tried
    cdef int* image
    cdef int* source
    cdef int* moved
    cdef int num_moved
    cdef int* orbit
    cdef int* refused
    cdef int* leader
    cdef signed char* excluded

    cdef void descend(self, const int* preference) noexcept nogil
    cdef void add_level(self, int vertex) noexcept nogil
    cdef void mark_rivals(self, int col, signed char* marks, bint followers) noexcept nogil
    cdef void complete_level(self, int level) except *
    cdef bint find_map(self, int top, int vertex) noexcept nogil
    cdef int next_choice(self, int level) noexcept nogil
    cdef bint try_map(self, int top) noexcept nogil
    cdef void map_singleton(self, int place) noexcept nogil
    cdef void clear_map(self) noexcept nogil
    cdef void keep_map(self) except *
    cdef int root(self, int vertex) noexcept nogil
