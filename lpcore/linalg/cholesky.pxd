cimport cython

from lpcore.clock cimport Clock
from lpcore.linalg.supernodes cimport Supernodes
from lpcore.memory cimport Arena


@cython.final
cdef class Cholesky:
    cdef Arena arena
    cdef Supernodes shape
    cdef Clock clock
    cdef double blas_from  # the size of block from which the BLAS is called
    cdef double* panels
    cdef double* diagonal  # of the matrix, to judge pivots by
    cdef double* reciprocal  # of the factor's diagonal
    cdef double* product
    cdef int* place  # of a row in the panel being computed
    cdef int* places
    cdef int* waiting  # the first supernode that has yet to update this one
    cdef int* next_waiting
    cdef int* used_rows  # of a supernode, by the updates made so far

    cdef double* open_panel(self, int node) noexcept nogil
    cdef bint factorise(self) noexcept nogil
    cdef bint must_stop(self, int node) noexcept nogil
    cdef void place_rows(self, int node) noexcept nogil
    cdef void enqueue(self, int node, int used) noexcept nogil
    cdef void update(self, int source, int target) noexcept nogil
    cdef void eliminate(self, int node) noexcept nogil
    cdef void solve(self, double* vector) noexcept nogil
    cdef void forward(self, double* vector) noexcept nogil
    cdef void backward(self, double* vector) noexcept nogil
