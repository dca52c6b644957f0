cimport cython

from bnb.engine.propagation.domain cimport Domain
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.memory cimport Arena


@cython.final
cdef class Inequalities:
    cdef Arena arena
    cdef Domain domain
    cdef SparseMatrix rows, by_key
    cdef int count, model_count
    cdef double useful_share
    cdef double* side
    cdef double* reach
    cdef int* locks
    cdef int* order
    cdef double* sizes
    cdef double* unsorted

    cdef void append(self, const int* columns, const double* values, int length, double sign,
                     double side) noexcept nogil
    cdef void keep_only(self, const signed char* kept) except *
    cdef unsigned long long fingerprint(self, int row) noexcept nogil
    cdef void append_cliques(self, object cliques) except *
