cimport cython

from bnb.engine.propagation.domain cimport Domain
from bnb.engine.propagation.propagator cimport Propagator
from bnb.engine.solutions cimport Solutions
from bnb.engine.records cimport Mark
from lpcore.clock cimport Clock
from lpcore.memory cimport Arena
from lpcore.simplex.solver cimport Simplex


@cython.final
cdef class NodeLp:
    cdef Arena arena
    cdef readonly object problem, relaxation
    cdef readonly Clock clock
    cdef readonly Simplex simplex
    cdef readonly Propagator propagator
    cdef readonly Domain domain
    cdef readonly Solutions solutions
    cdef int columns, fixed_variables, statuses_capacity
    cdef bint warm_start, fixes_by_cost
    cdef signed char* in_lp
    cdef signed char* statuses
    cdef double* x
    cdef double* rounded
    cdef int* fractional
    cdef readonly int fractional_count
    cdef int* proof_keys
    cdef double* proof_weights
    cdef double applied_cutoff
    cdef long long own_work, solves, fixings

    cpdef long long work(self) noexcept nogil
    cdef bint sync(self) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cpdef int solve(self) noexcept nogil
    cdef int solve_lp(self) noexcept nogil
    cdef void learn_from_proof(self, bint with_costs) noexcept nogil
    cpdef int read_point(self) noexcept nogil
    cdef int fix_by_reduced_cost(self) noexcept nogil
    cdef void round_by_locks(self) noexcept nogil
    cdef Mark save(self) noexcept nogil
    cdef void restore(self, Mark mark) noexcept nogil
    cdef void rewind(self, Mark mark) noexcept nogil
    cdef void undo_bounds(self, Mark mark) noexcept nogil
    cdef void release(self, Mark mark) noexcept nogil
    cdef signed char* status_buffer(self) noexcept nogil
    cdef void start_cold(self) noexcept nogil
    cdef void load_basis(self, const unsigned char* bits, const signed char* added_rows) noexcept nogil
    cdef bint apply_fixings(self, const unsigned char* bits) noexcept nogil
