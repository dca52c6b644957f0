cimport cython

from bnb.engine.propagation.conflict_analysis cimport ConflictAnalysis
from bnb.engine.propagation.conflict_pool cimport ConflictPool
from bnb.engine.propagation.domain cimport Domain
from bnb.engine.propagation.inequalities cimport Inequalities
from bnb.engine.propagation.row_propagation cimport RowPropagator
from bnb.engine.propagation.set_propagation cimport SetPropagator


@cython.final
cdef class Propagator:
    cdef readonly Domain domain
    cdef Inequalities system
    cdef RowPropagator rows
    cdef SetPropagator sets
    cdef ConflictPool pool
    cdef ConflictAnalysis analysis
    cdef bint enabled, learns, consistent, backed_up
    cdef readonly bint exhausted
    cdef double learning_allowance

    cdef bint tighten(self, int key, double value, int reason) noexcept nogil
    cdef bint fix(self, int column, double value) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef bint may_learn(self) noexcept nogil
    cdef void backtrack(self, int size) noexcept nogil
    cpdef bint commit(self) noexcept nogil
    cdef long long total_work(self) noexcept nogil
    cdef bint apply(self, const char* packed, Py_ssize_t count, int reason) noexcept nogil


cdef void pack_change(char* target, int key, double value) noexcept nogil
cdef double unpack_change(const char* source, int* key) noexcept nogil
