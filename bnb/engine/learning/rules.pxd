cimport cython

from bnb.engine.learning.clauses cimport Clauses
from bnb.engine.learning.literals cimport Literal
from bnb.engine.propagation.domain cimport Domain
from bnb.engine.propagation.inequalities cimport Inequalities
from bnb.engine.propagation.row_propagation cimport RowPropagator
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.memory cimport Arena


@cython.final
cdef class Rules:
    cdef Arena arena
    cdef readonly Domain domain
    cdef Clauses clauses
    cdef Inequalities system
    cdef RowPropagator rows
    cdef SparseMatrix groups, groups_of
    cdef Literal* scratch
    cdef int head, failed, rival

    cdef void sort_out(self) except *
    cdef int kind_of(self, int row) noexcept nogil
    cdef void add_sets(self, object sets) except *
    cdef bint propagate(self) noexcept nogil
    cdef bint exclude_rivals(self, int position) noexcept nogil
    cdef void backtrack(self, int size) noexcept nogil
    cdef bint commit(self) noexcept nogil
