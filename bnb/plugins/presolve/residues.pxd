from lpcore.presolve.workspace cimport Workspace


cpdef void reduce_by_residues(Workspace w)
cdef int residue(double value, int prime) noexcept nogil
cdef bint has_slack_modulo(Workspace w, int row, int prime) noexcept nogil
cdef void eliminate_modulo(Workspace w, int prime) except *
cdef void pivot_on(Workspace w, signed char* table, int height, int width, int line, int prime) noexcept nogil
cdef void conclude(Workspace w, const signed char* cells, int* cols, int width, int prime) noexcept nogil
