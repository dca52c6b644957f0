from bnb.plugins.separators.network cimport TightRows
from bnb.engine.cuts.separator cimport Separator


cdef class MirSeparator(Separator):
    cdef int most_rows
    cdef TightRows tight

    cdef void search(self) noexcept nogil
    cdef void follow(self, int row, double sign) noexcept nogil
    cdef bint eliminate(self, double sign) noexcept nogil
