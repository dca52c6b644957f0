cimport cython

from bnb.plugins.presolve.findings cimport Findings
from lpcore.memory cimport Arena
from lpcore.presolve.workspace cimport Workspace


@cython.final
cdef class CliqueTable:
    cdef Arena arena
    cdef Workspace w
    cdef int count, capacity, entries, entry_capacity
    cdef int* start
    cdef int* row
    cdef int* marks
    cdef signed char* covered
    cdef int* literals
    cdef int* clique_of
    cdef int* next_entry
    cdef int* first_entry
    cdef int* next_led
    cdef int* first_led
    cdef int* stale
    cdef int* degree
    cdef double* volume
    cdef int stamp
    cdef int* members
    cdef double* weights

    cdef int add(self, const int* literals, int size, int row) noexcept nogil
    cdef void extract(self, int row, int side) noexcept nogil
    cdef void add_findings(self, Findings findings) noexcept nogil
    cdef void cover(self, int clique) noexcept nogil
    cdef void unlink_covered(self, int literal) noexcept nogil
    cdef void mark_cliques_of(self, int literal) noexcept nogil
    cdef bint is_in_marked_clique(self, int literal) noexcept nogil
