cimport cython

from lpcore.linalg.factorise cimport Factoriser
from lpcore.linalg.lines cimport Lines
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.linalg.triangular cimport Triangle
from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena
from lpcore.snapshot cimport SnapshotRing


@cython.final
cdef class BasisFactor:
    cdef Arena arena
    cdef SparseMatrix matrix
    cdef Factoriser factoriser
    cdef Triangle lower, upper
    cdef Lines etas
    cdef int* eta_row
    cdef int size, updates, max_updates
    cdef int spike_count, row_count
    cdef int* spike_index
    cdef double* spike_value
    cdef double* pair
    cdef int* row_index
    cdef double* row_value
    # Work done; work of the last factorisation; entries that updates have added, and the work they have cost.
    cdef long long work
    cdef double factor_work, growth, overhead

    cdef int factor(self, int* basic) noexcept nogil
    cdef int rejected(self, int k) noexcept nogil
    cdef void add_column(self, int variable, double factor, SparseVector vector) noexcept nogil
    cdef void ftran(self, SparseVector vector, bint for_update) noexcept nogil
    cdef void ftran_pair(self, SparseVector column, SparseVector source, SparseVector result) noexcept nogil
    cdef void btran(self, SparseVector vector, bint for_update) noexcept nogil
    cdef void update(self, int position, double pivot) noexcept nogil
    cdef bint worn(self, double other_work) noexcept nogil
    cdef void note_solve(self, SparseVector vector, long work) noexcept nogil
    cdef void transfer(self, SnapshotRing ring) noexcept nogil


cdef int pack(SparseVector vector, int* index, double* value) noexcept nogil
