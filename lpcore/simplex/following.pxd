cimport cython

from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.simplex.solver cimport Simplex
from lpcore.simplex.state cimport SimplexState


cdef void solve_magnified(SimplexState state, bint transposed) noexcept nogil
cdef bint holds_matrix(Simplex simplex, object matrix) except -1
@cython.locals(old=SimplexState, new=SimplexState, scaled=SparseMatrix)
cdef bint take_matrix(Simplex simplex, object matrix) except -1
cdef int take_bounds(Simplex simplex, int first, int count, const double* lower, const double* upper) noexcept nogil
