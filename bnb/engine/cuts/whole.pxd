cdef double whole_scale(const double* values, int count, double limit, double tolerance) noexcept nogil
cdef double denominator(double value, double limit, double tolerance) noexcept nogil
