cimport cython

from lpcore.clock cimport Clock
from lpcore.rng cimport Random


@cython.final
cdef class FeasibilityJump:
    cdef object problem
    cdef Clock clock
    cdef Random random
    cdef readonly long long work

    cpdef object run(self, object lower, object upper, object start, double cutoff, long long work_limit)
