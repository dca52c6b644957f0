from bnb.cuts.network cimport TightRows
from bnb.cuts.separator cimport Separator


cdef class MirSeparator(Separator):
    cdef TightRows tight

    cdef void separate(self) noexcept nogil
    cdef void follow(self, int row, double sign) noexcept nogil
    cdef bint eliminate(self, double sign) noexcept nogil
