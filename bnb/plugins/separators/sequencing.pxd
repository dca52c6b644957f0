cimport cython

from bnb.engine.cuts.separator cimport Separator


@cython.final
cdef class SequencingSeparator(Separator):
    cdef int count, size
    cdef int* jobs
    cdef int* start
    cdef int* other
    cdef double* gaps
    cdef int* order
    cdef double* keys
    cdef int* members
    cdef signed char* is_member
    cdef double* length
    cdef double* best_length

    cdef double release(self, int job, int mirrored) noexcept nogil
    cdef void grow(self, int first, int mirrored) noexcept nogil
    cdef bint admit(self, int job, int mirrored) noexcept nogil
    cdef double least_sum(self, const double* length, int size, double release) noexcept nogil
