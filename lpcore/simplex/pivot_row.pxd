cimport cython

from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena


@cython.final
cdef class PivotRow:
    cdef Arena arena
    cdef SparseMatrix matrix, rows
    cdef int* active_end
    cdef int* slot_of_entry
    cdef int* entry_of_slot
    cdef signed char* active
    cdef double* total
    cdef bint is_whole
    cdef int count
    cdef int* index
    cdef double* value

    cdef void activate_all(self) noexcept nogil
    cdef void activate(self, int column) noexcept nogil
    cdef void deactivate(self, int column) noexcept nogil
    cdef void match(self, const signed char* wanted) noexcept nogil
    cdef void exchange(self, int entry, int column, int target) noexcept nogil
    cdef long compute(self, SparseVector multipliers, const signed char* status, bint may_be_whole) noexcept nogil
    cdef long subtract_from(self, double* target, double factor) noexcept nogil
