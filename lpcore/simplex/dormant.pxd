cimport cython

from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.simplex.state cimport SimplexState


@cython.final
cdef class Dormant:
    cdef object matrix, vectors, status
    cdef double primal_tolerance, dual_tolerance
    cdef long long iterations, work

    cdef void lend_counts(self, SimplexState state) noexcept
    cdef SparseMatrix scaled_matrix(self, const double* scale, const double* inverse_scale)
    cdef void restore(self, SimplexState state) except *
