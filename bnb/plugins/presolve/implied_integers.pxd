from lpcore.presolve.workspace cimport Workspace


cpdef void find_implied_integers(Workspace w)
cdef bint is_whole_by_equation(Workspace w, int col, const int* continuous) noexcept nogil
cdef bint is_whole_at_vertices(Workspace w, int col, const int* continuous) noexcept nogil
