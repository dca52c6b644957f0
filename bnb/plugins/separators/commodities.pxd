cimport cython

from bnb.engine.cuts.separation_lp cimport SeparationLp
from lpcore.memory cimport Arena


@cython.final
cdef class Commodities:
    cdef Arena arena
    cdef SeparationLp lp
    cdef int count

    # By row; the commodity is -1 for a row that balances none.
    cdef int* commodity
    cdef double* multiplier

    # By column: the balance rows that hold it, at `2 j` and `2 j + 1`, or -1; and its entries there.
    cdef int* holders
    cdef double* entries

    # While the rows are collected, they form trees whose members know whether their sign is their parent's.
    cdef int* parent
    cdef signed char* flipped
    cdef int* asked_by
    cdef signed char* answer

    cdef bint may_balance(self, int row, bint equation) noexcept nogil
    cdef int root_of(self, int row) noexcept nogil
    cdef bint fits(self, int row) noexcept nogil
    cdef void take(self, int row) noexcept nogil
    cdef void number(self) noexcept nogil
