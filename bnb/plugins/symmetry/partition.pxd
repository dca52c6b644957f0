cimport cython

from bnb.plugins.symmetry.graph cimport Graph
from lpcore.clock cimport Clock
from lpcore.memory cimport Arena


@cython.final
cdef class Partition:
    cdef Arena arena
    cdef Graph graph
    cdef Clock clock
    cdef long long work_limit, next_poll
    cdef int* order
    cdef int* place
    cdef int* cell
    cdef int* length
    cdef int* splits
    cdef int num_splits, column_cells
    cdef unsigned long long trace

    cdef int* queue
    cdef int queue_size
    cdef signed char* queued
    cdef double* key
    cdef double* sort_keys
    cdef int* touched
    cdef int* touched_count
    cdef int* touched_cells

    cdef bint exhausted(self) noexcept nogil
    cdef void colour(self) noexcept nogil
    cdef void isolate(self, int vertex) noexcept nogil
    cdef void refine(self) noexcept nogil
    cdef void split_by(self, int splitter) noexcept nogil
    cdef void split(self, int start, int count) noexcept nogil
    cdef void cut(self, int start, int at) noexcept nogil
    cdef void put(self, int vertex, int place) noexcept nogil
    cdef void enqueue(self, int start) noexcept nogil
    cdef void undo(self, int num_splits) noexcept nogil
