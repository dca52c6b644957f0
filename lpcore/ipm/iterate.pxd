cimport cython

from lpcore.ipm.normal_equations cimport NormalEquations
from lpcore.memory cimport Arena


@cython.final
cdef class Vectors:
    cdef double* x
    cdef double* y
    cdef double* gap
    cdef double* dual
    cdef double primal_step, dual_step  # of a direction: how far it may go
    cdef int primal_block, dual_block  # the side that stops it there, or -1

    cdef void exchange(self, Vectors other) noexcept nogil


@cython.final
cdef class Iterate:
    cdef Arena arena
    cdef NormalEquations system
    cdef int num_rows, num_cols, num_sides
    cdef double offset
    cdef double* cost
    cdef double* rhs
    cdef int* column  # of a side
    cdef double* sign
    cdef double* bound
    cdef Vectors point
    cdef double* row_residual
    cdef double* cost_residual
    cdef double* side_residual
    cdef double* inverse_gap
    cdef double row_error, row_size, regularisation
    cdef readonly double mu, primal_error, dual_error, primal_objective, dual_objective

    cdef bint start(self) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef void weigh(self) noexcept nogil
    cdef bint factorise(self) noexcept nogil
    cdef double tolerance(self) noexcept nogil
    cdef bint adapt_regularisation(self) noexcept nogil
    cdef void find_direction(self, const double* change, Vectors direction) noexcept nogil
    cdef void find_steps(self, Vectors direction) noexcept nogil
    cdef double mu_after(self, Vectors direction, double primal_step, double dual_step) noexcept nogil
    cdef void move(self, Vectors direction, double primal_step, double dual_step) noexcept nogil
