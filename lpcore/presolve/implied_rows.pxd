from lpcore.presolve.workspace cimport Workspace


cpdef void remove_implied_rows(Workspace w)
cdef void find_implied_bounds(Workspace w, double* bounds, int* sources) noexcept nogil
cdef bint side_is_implied(Workspace w, int row, int direction, const double* bounds, const int* sources) noexcept nogil
