from lpcore.presolve.workspace cimport Workspace


cpdef tuple export(Workspace w)
cpdef object integer_mask(Workspace w)
cdef void gather_matrix(Workspace w, const int* rows, const int* cols, int* start, int* place_of, int* index,
                        double* value) noexcept nogil
cdef bint shows_its_noise(Workspace w, int row) noexcept nogil
