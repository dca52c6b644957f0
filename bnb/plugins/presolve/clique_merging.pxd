cimport cython

from bnb.plugins.presolve.clique_table cimport CliqueTable
from lpcore.memory cimport Arena
from lpcore.presolve.workspace cimport Workspace


@cython.final
cdef class CliqueMerger:
    cdef Arena arena
    cdef Workspace w
    cdef CliqueTable table
    cdef int* members
    cdef int* candidates
    cdef int* seen
    cdef unsigned char* neighbours
    cdef int size, candidate_count, stamp
    cdef long long spare_nonzeros

    cdef bint is_dense(self) noexcept nogil
    cdef void map_neighbours(self) noexcept nogil
    cdef void keep_mapped_neighbours(self, int literal) noexcept nogil
    cdef void find_candidates(self, int clique) noexcept nogil
    cdef void list_neighbours(self, int literal) noexcept nogil
    cdef void list_mapped_neighbours(self, int literal) noexcept nogil
    cdef void keep_neighbours(self, int literal) noexcept nogil
    cdef void extend(self) noexcept nogil
    cdef int cover_subsets(self, int clique, bint remove_rows) noexcept nogil
    cdef void merge_row(self, int clique) noexcept nogil
    cdef void merge_in_table(self, int clique) noexcept nogil
    cdef void rewrite_row(self, int row) noexcept nogil


cdef bint is_partition(Workspace w, int row, int member) noexcept nogil
