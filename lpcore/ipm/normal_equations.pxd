cimport cython

from lpcore.clock cimport Clock
from lpcore.ipm.normal_factor cimport NormalFactor
from lpcore.memory cimport Arena


cdef double largest(const double* values, int length) noexcept nogil
cdef void release(double* held, double* target, int length) noexcept nogil


@cython.final
cdef class NormalEquations:
    cdef Arena arena
    cdef Clock clock
    cdef object matrix
    cdef public NormalFactor factor
    cdef public int max_steps, patience  # of conjugate gradients: in all, and without halving the residual
    cdef public bint may_give_up, gave_up  # as a solve does that misses its tolerance; later ones are then worthless
    cdef readonly long long factorisations, solves  # with the factor
    cdef int num_rows, num_cols
    cdef double error  # the largest residual of the last solve
    cdef int* start
    cdef int* index
    cdef double* value
    cdef double* weight  # set by the caller before `factorise`
    cdef double* residual
    cdef double* preconditioned
    cdef double* search
    cdef double* image
    cdef double* spread
    cdef double* held_x
    cdef double* held_y

    cdef double column_times(self, int column, const double* vector) noexcept nogil
    cdef void add_column(self, int column, double factor, double* vector) noexcept nogil
    cdef bint factorise(self) noexcept nogil
    cdef void solve(self, const double* rhs, double* dx, double* dy, double tolerance) noexcept nogil
    cdef void refine(self, double* dx, double* dy, double tolerance) noexcept nogil
