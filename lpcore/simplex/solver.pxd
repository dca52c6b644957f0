cimport cython

from lpcore.clock cimport Clock
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.memory cimport Arena
from lpcore.rng cimport Random
from lpcore.simplex.dormant cimport Dormant
from lpcore.simplex.dual cimport DualSimplex
from lpcore.simplex.marks cimport Marks
from lpcore.simplex.primal cimport PrimalSimplex
from lpcore.simplex.proof cimport DualProof
from lpcore.simplex.state cimport SimplexState


@cython.final
cdef class Simplex:
    cdef Arena arena
    cdef Clock clock
    cdef Random random
    cdef SimplexState state
    cdef Dormant dormant
    cdef Marks marks
    cdef DualProof proof
    cdef DualSimplex dual
    cdef PrimalSimplex primal
    # A variable's true value is its scaled one times `scale`; scaled objectives are `cost_scale` times true ones.
    cdef double* scale
    cdef double* inverse_scale
    cdef double cost_scale, offset
    cdef bint cold, crossed
    # How far a variable with no bound is taken to go, scaled; zero if reduced costs are not weighed by distance.
    cdef readonly double reach

    cdef readonly int num_cols, num_rows
    # The last run's ending (ending.pxd), and its objective with the offset: a proven bound after CUTOFF.
    cdef readonly int status
    cdef readonly double objective
    cdef public double cutoff
    # Limits for each run.
    cdef public long long iteration_limit, work_limit
    # Whether an optimum is confirmed on fresh factors.
    cdef public bint careful
    cdef public bint resumes  # after a limit, the dual method goes on with its perturbed costs

    cpdef int solve_dual(self) noexcept nogil
    cpdef int solve_primal(self) noexcept nogil
    cdef double hidden_gain(self) noexcept nogil
    cdef int alternate(self, bint dual_first) noexcept nogil
    cdef int run(self, bint dual_first) noexcept nogil
    cdef bint confirms_cutoff(self) noexcept nogil
    cdef void crash(self, bint for_dual) noexcept
    cdef long long total_work(self) noexcept nogil
    cdef long long total_iterations(self) noexcept nogil

    # Variables are the columns, then the rows' activities. Everything here is unscaled.
    cpdef void set_bounds(self, int variable, double lower, double upper) noexcept nogil
    cpdef void set_cost(self, int column, double cost) noexcept nogil
    cdef double lower(self, int variable) noexcept nogil
    cdef double upper(self, int variable) noexcept nogil
    cdef double value(self, int variable) noexcept nogil
    cdef void copy_values(self, double* values, int count) noexcept nogil
    cdef double reduced_cost(self, int variable) noexcept nogil
    cdef int basis_status(self, int variable) noexcept nogil
    cpdef int basic_variable(self, int position) noexcept nogil
    cdef int basis_inverse_row(self, int position, int* rows, double* multipliers) noexcept nogil
    cdef void load_basis(self, const signed char* status) noexcept nogil
    cdef void ensure_factors(self) noexcept nogil

    cpdef int mark(self) noexcept nogil
    cpdef void restore(self, int mark) noexcept nogil
    cpdef void rewind(self, int mark) noexcept nogil
    cpdef void release(self, int mark) noexcept nogil

    cdef void install(self, SparseMatrix matrix) except *
    cdef void reshape(self, bint by_rows, SparseMatrix added, const double* cost, const double* lower,
                      const double* upper, const signed char* dropped) except *
