cimport cython

from bnb.plugins.heuristics.point cimport Point
from lpcore.clock cimport Clock
from lpcore.rng cimport Random


@cython.final
cdef class Shifting:
    cdef object problem
    cdef Clock clock
    cdef Random random
    cdef readonly long long work

    cpdef object run(self, object lower, object upper, object lp_point, long long work_limit)


cdef int list_fractional(Point point, int* cols) noexcept nogil
cdef int round_within_slack(Point point, int* cols, int count) noexcept nogil
cdef void round_by_locks(Point point, int col) noexcept nogil
