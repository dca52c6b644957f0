from lpcore.presolve.matrix cimport DynamicMatrix
from lpcore.presolve.workspace cimport Workspace


cpdef void remove_dependent_equations(Workspace w)
cdef int peel(Workspace w, signed char* active, int* height, int* stack) noexcept nogil
cdef int choose_column(DynamicMatrix matrix, int row) noexcept nogil
cdef int subtract(DynamicMatrix matrix, int target, int source, double factor, int cancelled) noexcept nogil
cdef void eliminate(Workspace w, DynamicMatrix matrix, double* sides, double* magnitudes) noexcept nogil
