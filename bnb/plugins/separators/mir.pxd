from bnb.plugins.separators.network cimport TightRows
from bnb.engine.cuts.separator cimport Separator


cdef class MirSeparator(Separator):
    cdef TightRows tight

    cdef void separate(self) noexcept nogil
    cdef void follow(self, int row, double sign) noexcept nogil
    cdef bint eliminate(self, double sign) noexcept nogil
