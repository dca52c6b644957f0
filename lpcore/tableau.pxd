cimport cython

from lpcore.linalg.lu cimport BasisFactor
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena


@cython.final
cdef class Tableau:
    cdef Arena arena
    cdef SparseMatrix rows
    cdef BasisFactor factor
    cdef SparseVector column, multipliers, row
    cdef int num_rows, num_cols
    cdef readonly int pivots, rejected
    cdef int* basic
    cdef int* position  # of a variable in the basis, or -1

    cdef void refactor(self) noexcept nogil
    cdef void load_column(self, int variable) noexcept nogil
    cdef void load_multipliers(self, int position) noexcept nogil
    cdef void load_row(self, int position) noexcept nogil
    cdef void exchange(self, int position, int entering) noexcept nogil
