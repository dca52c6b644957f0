cimport cython

from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.memory cimport Arena


@cython.final
cdef class Matching:
    cdef Arena arena
    cdef SparseMatrix columns
    cdef int* owner  # the variable that a row is given to
    cdef int* visited  # the last variable whose search met a row
    cdef signed char* succeeded
    cdef int* path_row
    cdef int* path_variable
    cdef int* path_entry

    cdef int free_row(self, int variable) noexcept nogil
    cdef bint offer(self, int variable) noexcept nogil
