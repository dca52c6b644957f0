cimport cython

from bnb.plugins.heuristics.chains cimport Chain
from bnb.plugins.heuristics.index_set cimport IndexSet
from bnb.plugins.heuristics.penalties cimport Penalties
from bnb.plugins.heuristics.point cimport Point
from lpcore.clock cimport Clock
from lpcore.memory cimport Arena
from lpcore.rng cimport Random


@cython.final
cdef class Walk:
    cdef Arena arena
    cdef Point point
    cdef Penalties penalties
    cdef Chain chain
    cdef Clock clock
    cdef Random random
    cdef IndexSet improvable, unsaved
    cdef bint found, optimising, has_others, uses_chains
    cdef double target, objective_step, objective_weight, objective_scale
    cdef double* best
    cdef long long steps, work_taken
    cdef long long* barred_until
    cdef long long* last_moved
    cdef int chosen, fewest_broken
    cdef double chosen_step, chosen_score

    cdef bint search(self, double cutoff, long long work_limit, long long patience) noexcept nogil
    cdef void remember(self) noexcept nogil
    cdef void try_chains(self, bint too_dear) noexcept nogil
    cdef void bar(self, int col, double step) noexcept nogil
    cdef void note_move(self, int col, double step) noexcept nogil
    cdef void save(self) noexcept nogil
    cdef void advance(self) noexcept nogil
    cdef void consider(self, int col, double step, double gain) noexcept nogil
    cdef bint is_barred(self, int col, double step) noexcept nogil
    cdef void sample_flips(self) noexcept nogil
    cdef void sample_row_flips(self, int row) noexcept nogil
    cdef void sample_row_jumps(self, int row, int limit, bint forced) noexcept nogil
    cdef void sample_objective(self, bint forced) noexcept nogil
    cdef void take_chosen(self) noexcept nogil
    cdef void classify(self, int col) noexcept nogil
