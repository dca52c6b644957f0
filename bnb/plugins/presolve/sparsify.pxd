from lpcore.presolve.workspace cimport Workspace


cpdef void sparsify(Workspace w)
cdef int shortest_column(Workspace w, int row, int without) noexcept nogil
cdef void cancel_with(Workspace w, int equation, int target) noexcept nogil
