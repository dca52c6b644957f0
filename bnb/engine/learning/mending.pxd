cimport cython

from bnb.engine.learning.choices cimport Choices
from bnb.engine.learning.literals cimport Literal
from bnb.engine.propagation.domain cimport Domain
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.memory cimport Arena
from lpcore.rng cimport Random


@cython.final
cdef class Mender:
    cdef Arena arena
    cdef Domain domain
    cdef Choices choices
    cdef Random random
    cdef SparseMatrix columns, rows
    cdef double* lower
    cdef double* upper
    cdef double* activity
    cdef double* usual
    cdef double* assumed
    cdef double* priority
    cdef int* suspects
    cdef signed char* is_suspect
    cdef int count

    cdef void assume(self, int column) noexcept nogil
    cdef void suspect(self, int row) noexcept nogil
    cdef Literal next(self) noexcept nogil
    cdef Literal mend(self, int row, double way) noexcept nogil
