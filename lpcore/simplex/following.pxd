cimport cython

from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.simplex.solver cimport Simplex
from lpcore.simplex.state cimport SimplexState


cdef void solve_magnified(SimplexState state, bint transposed) noexcept nogil
cdef bint holds_columns(Simplex simplex, object matrix, int count) except -1
@cython.locals(old=SimplexState, new=SimplexState, scaled=SparseMatrix, own=SparseMatrix, rows=int, columns=int, width=int,
               height=int, before=int)
cdef bint take_matrix(Simplex simplex, object matrix, int used, int used_rows, bint is_kept) except -1
cdef bint is_sound(SparseMatrix matrix, int first) noexcept nogil
cdef void rescale(SparseMatrix matrix, double* scale, double* inverse, int old_columns, int old_rows) noexcept nogil
cdef int take_bounds(Simplex simplex, int first, int count, const double* lower, const double* upper) noexcept nogil
