from bnb.engine.cuts.separator cimport Separator


cdef class ImpliedBoundSeparator(Separator):
    cdef void separate(self) noexcept nogil
