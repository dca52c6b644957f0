from lpcore.presolve.workspace cimport Workspace


cpdef void strengthen_bounds(Workspace w)
cpdef void substitute_by_locks(Workspace w)
cpdef void stuff_singletons(Workspace w)
cdef double sufficient_value(Workspace w, int col, int direction) noexcept nogil
cdef bint follow_binary(Workspace w, int col, int direction) noexcept nogil
cdef void join_permits(Workspace w, int binary, int* permits, double* thresholds) noexcept nogil
cdef void stuff_row(Workspace w, int row, int side, double* prices, int* cols) noexcept nogil
