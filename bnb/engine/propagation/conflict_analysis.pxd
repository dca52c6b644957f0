cimport cython

from bnb.engine.propagation.conflict_pool cimport ConflictPool
from bnb.engine.propagation.domain cimport Domain
from bnb.engine.propagation.inequalities cimport Inequalities
from lpcore.memory cimport Arena


@cython.final
cdef class ConflictAnalysis:
    cdef Arena arena
    cdef Domain domain
    cdef Inequalities system
    cdef ConflictPool pool
    cdef signed char* marked
    cdef signed char* taken
    cdef int mark_capacity, marks, level, level_marks, top, longest, length
    cdef int* changes
    cdef double* rises
    cdef int* keys
    cdef double* values
    cdef double* involvement
    cdef double increment, total_involvement
    cdef long long work, calls, learnt

    cdef void begin(self) noexcept nogil
    cdef void mark(self, int position) noexcept nogil
    cdef void explain_sum(self, const int* keys, const double* weights, int length, double side, int position,
                          int implied) noexcept nogil
    cdef void explain(self, int reason, int position) noexcept nogil
    cdef void from_reason(self, int reason) noexcept nogil
    cdef void from_proof(self, const int* keys, const double* weights, int length, double side) noexcept nogil
    cdef void resolve(self) noexcept nogil
    cdef void store(self) noexcept nogil
