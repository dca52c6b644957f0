from bnb.engine.cuts.separator cimport Separator


cdef class CoverSeparator(Separator):
    cdef void search(self) noexcept nogil
    cdef bint offer_rounded_side(self, int row) noexcept nogil
    cdef bint is_promising(self, int row) noexcept nogil
