cimport cython

from lpcore.presolve.structs cimport Step


@cython.final
cdef class Replay:
    cdef object arrays
    cdef const Step* steps
    cdef const int* index
    cdef const double* value
    cdef int count, binding_row
    cdef double* x
    cdef double* y
    cdef double* z
    cdef signed char* col_status
    cdef signed char* row_status

    cdef double row_sum(self, const Step* step) noexcept nogil
    cdef double reduced_cost(self, const Step* step) noexcept nogil
    cdef int undo_value(self, const Step* step) noexcept nogil
    cdef int outrun(self, const Step* step) noexcept nogil
    cdef void undo_duals(self, const Step* step, int outcome) noexcept nogil
    cdef void return_bound(self, const Step* step) noexcept nogil
    cdef void return_forcing_row(self, const Step* step) noexcept nogil
    cdef void return_slack(self, const Step* step, int outcome) noexcept nogil
    cdef void return_merged(self, const Step* step, int outcome) noexcept nogil


cdef int side_of(double dual) noexcept nogil
cdef int mirrored(int side, double factor) noexcept nogil
cdef int resting_side(double lower, double upper) noexcept nogil
cdef int split(double total, double ratio, double lower, double upper, double other_lower, double other_upper,
               bint whole, double* other) noexcept nogil
