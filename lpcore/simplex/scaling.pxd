from lpcore.linalg.matrix cimport SparseMatrix


cdef double nearest_power_of_two(double value) noexcept nogil
cdef void scale_matrix(SparseMatrix matrix, double* column_scale, double* row_scale, double* scratch) noexcept nogil
cdef void geometric_pass(SparseMatrix matrix, double* column_scale, double* row_scale, double* scratch) noexcept nogil
cdef double scale_for_costs(const double* cost, int count) noexcept nogil
