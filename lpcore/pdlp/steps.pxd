cimport cython

from lpcore.clock cimport Clock
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.memory cimport Arena


@cython.final
cdef class Side:
    cdef Arena arena
    cdef SparseMatrix lines
    cdef int size
    cdef double* lower
    cdef double* upper
    cdef double* now
    cdef double* anchor
    cdef double* reflected
    cdef double* stepped

    cdef double travel(self) noexcept nogil
    cdef void restart(self) noexcept nogil


@cython.final
cdef class Steps:
    cdef Clock clock
    cdef readonly Side primal, dual
    cdef double* cost
    cdef double step
    cdef readonly double weight
    cdef readonly long long iterations, since_restart
    cdef double first_error, last_error, moved

    cdef void advance(self, int count) noexcept nogil
    cdef void move_primal(self, double share, bint measures) noexcept nogil
    cdef void move_dual(self, double share, bint measures) noexcept nogil
    cdef void consider_restart(self, double error) noexcept nogil
