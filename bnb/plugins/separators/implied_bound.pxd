from bnb.engine.cuts.separator cimport Separator


cdef class ImpliedBoundSeparator(Separator):
    cdef void search(self) noexcept nogil
