cimport cython

from bnb.plugins.heuristics.point cimport Point
from lpcore.clock cimport Clock
from lpcore.rng cimport Random


@cython.final
cdef class OneOpt:
    cdef object problem
    cdef Clock clock
    cdef Random random
    cdef Point point
    cdef readonly long long work
    cdef long long work_limit, next_poll
    cdef int* cols
    cdef double* keys

    cpdef object run(self, object lower, object upper, object solution, long long work_limit)
    cdef bint exhausted(self) noexcept nogil
    cdef int list_improvable(self) noexcept nogil
    cdef bint sweep(self, bint pairs) noexcept nogil
    cdef bint move_pair(self, int col, double step) noexcept nogil
    cdef bint move_partner(self, int first, int row, int broken, double allowance) noexcept nogil
    cdef bint mends_all(self, int col, double step, int broken) noexcept nogil
