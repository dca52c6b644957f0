cimport cython

from lpcore.linalg.markowitz cimport Markowitz
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.linalg.triangular cimport Triangle
from lpcore.memory cimport Arena


@cython.final
cdef class Factoriser:
    cdef Arena arena
    cdef SparseMatrix matrix
    cdef Triangle lower, upper
    cdef Markowitz markowitz
    cdef int size, structurals, dependent
    cdef long work
    cdef int* variables
    cdef int* rejected
    cdef int* row_start
    cdef int* row_count
    cdef int* row_columns
    cdef int* row_entries
    cdef int row_capacity
    cdef int* column_count
    cdef int* column_entry
    cdef int* queue

    cdef void run(self, int* basic) noexcept nogil
    cdef void index_rows(self) noexcept nogil
    cdef void peel_columns(self) noexcept nogil
    cdef void peel_rows(self) noexcept nogil
    cdef void eliminate_rest(self) noexcept nogil
    cdef void append_logical(self, int row) noexcept nogil
    cdef void finish(self, int* basic) noexcept nogil
