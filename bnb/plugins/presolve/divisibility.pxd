from lpcore.presolve.workspace cimport Workspace


cpdef void reduce_by_divisibility(Workspace w)
cpdef double divisor_of(object values)
cdef double whole_gcd(double first, double second) noexcept nogil
cdef double denominator_of(double value, double limit) noexcept nogil
cdef double common_divisor(const double* values, int count) noexcept nogil
cdef double row_divisor(Workspace w, int row) noexcept nogil
cdef void round_row(Workspace w, int row) noexcept nogil
cdef long long modular_inverse(long long value, long long modulus) noexcept nogil
cdef bint apply_congruence(Workspace w, int row, double divisor) noexcept nogil
cdef bint shear_free_columns(Workspace w, int row) noexcept nogil
cdef void drop_small_terms(Workspace w, int row, int side, double* keys, int* cols) noexcept nogil
