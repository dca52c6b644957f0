cimport cython

from lpcore.linalg.bits cimport Word
from lpcore.linalg.lines cimport Lines
from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena
from lpcore.snapshot cimport SnapshotRing


@cython.final
cdef class Triangle:
    cdef Arena arena
    cdef int size, count, leading
    cdef Lines columns, rows
    cdef int* order
    cdef int* position
    cdef double* inverse
    cdef Word* pending

    cdef void reset(self) noexcept nogil
    cdef void append(self, int row, double pivot) noexcept nogil
    cdef int set_aside(self, SparseVector vector) noexcept nogil
    cdef bint is_sparse_for(self, SparseVector vector) noexcept nogil
    cdef long forward(self, Lines lines, SparseVector vector) noexcept nogil
    cdef long backward(self, Lines lines, SparseVector vector) noexcept nogil
    cdef long sweep(self, Lines lines, SparseVector vector, int first, int count, int stride) noexcept nogil
    cdef long track(self, Lines lines, SparseVector vector, bint forwards) noexcept nogil
    cdef long forward_pair(self, double* pair) noexcept nogil
    cdef long backward_pair(self, double* pair, SparseVector first, SparseVector second) noexcept nogil
    cdef long visit_pair(self, double* pair, int first, int count, int stride) noexcept nogil
    cdef void transfer(self, SnapshotRing ring) noexcept nogil
