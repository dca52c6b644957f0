from bnb.engine.cuts.separator cimport Separator


ctypedef unsigned long long Word


cdef class ZeroHalfSeparator(Separator):
    cdef int num_rows, num_odd, words
    cdef int* rows
    cdef int* odd_columns
    cdef int* place  # by column: its bit, or -1
    cdef int* order
    cdef double* keys
    cdef double* cost  # by bit
    cdef Word* bits
    cdef signed char* parity
    cdef signed char* pivoted

    cdef void search(self) noexcept nogil
    cdef void choose_rows(self) noexcept nogil
    cdef void choose_columns(self) noexcept nogil
    cdef void fill(self) noexcept nogil
    cdef void eliminate(self) noexcept nogil
    cdef double loss(self, int line) noexcept nogil
    cdef void offer_best(self) noexcept nogil
    cdef bint nearest_is_odd(self, int variable) noexcept nogil
