cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class Pseudocosts:
    cdef Arena arena
    cdef int columns
    cdef int* touched
    cdef int touched_count
    cdef double* gain
    cdef double* count
    cdef double* added_gain
    cdef double* added_count
    cdef double* inferences
    cdef double* tries
    cdef double* cutoffs
    cdef double total_gain, total_count, total_inferences, total_tries, total_cutoffs

    cdef void observe(self, int column, int up, double distance, double gain) noexcept nogil
    cdef void observe_effect(self, int column, int up, int inferences, bint cut_off) noexcept nogil
    cdef double mean(self) noexcept nogil
    cdef double expected(self, int column, int up, double distance) noexcept nogil
    cdef double observations(self, int column, int up) noexcept nogil
    cdef double mean_inferences(self, int column, int up) noexcept nogil
    cdef double tie_break(self, int column) noexcept nogil


cdef double squash(double score) noexcept nogil
