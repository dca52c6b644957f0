cimport cython

from lpcore.clock cimport Clock
from lpcore.linalg.block_product cimport Block, BlockProduct
from lpcore.linalg.supernodes cimport Supernodes
from lpcore.memory cimport Arena


@cython.final
cdef class Cholesky:
    cdef Arena arena
    cdef Supernodes shape
    cdef Clock clock
    cdef readonly BlockProduct product
    cdef list products  # one for each thread
    cdef object pool
    cdef int threads
    cdef double* panels
    cdef double* sign  # of each pivot; the caller sets it
    cdef double* magnitude  # of the terms that each pivot is summed from; the caller sets it
    cdef double* reciprocal  # of the factor's diagonal
    cdef double* gathered
    cdef int* place  # of a row in the panel being computed
    cdef int* waiting  # the first supernode that has yet to update this one
    cdef int* next_waiting
    cdef int* used_rows  # of a supernode, by the updates made so far
    cdef int* reach  # how many more of its rows are columns of the panel being computed

    cdef double* cleared_panel(self, int node) noexcept nogil
    cdef bint factorise(self) noexcept nogil
    cdef bint must_stop(self, int node) noexcept nogil
    cdef void enqueue(self, int node, int used) noexcept nogil
    cdef double prepare_updates(self, int target) noexcept nogil
    cdef void update(self, BlockProduct product, int target, int share, int shares) noexcept nogil
    cdef void update_in_threads(self, int target) noexcept
    cdef void eliminate(self, int node, int begin, int end) noexcept nogil
    cdef void solve(self, double* vector) noexcept nogil
    cdef void forward(self, double* vector) noexcept nogil
    cdef void backward(self, double* vector) noexcept nogil
