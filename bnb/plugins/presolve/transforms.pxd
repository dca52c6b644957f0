from lpcore.presolve.workspace cimport Workspace


cpdef void shift_to_binary(Workspace w)
cdef void rescale(Workspace w, int col, double scale, double shift) noexcept nogil
cdef void add_column(Workspace w, int target, int source, double factor) noexcept nogil
cdef void replace_column(Workspace w, int col, int binary, double at_zero, double at_one) noexcept nogil
