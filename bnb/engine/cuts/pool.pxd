cimport cython

from bnb.engine.cuts.separation_lp cimport SeparationLp
from bnb.engine.cuts.repair cimport CutRepair
from bnb.engine.cuts.rows cimport RowStore
from bnb.engine.cuts.sums cimport RowSum
from lpcore.memory cimport Arena


@cython.final
cdef class CutPool:
    cdef Arena arena
    cdef SeparationLp lp
    cdef readonly CutRepair repair
    cdef readonly RowStore cuts
    cdef RowSum draft
    cdef public int origin
    cdef double* known
    cdef readonly double known_violation

    cdef bint offer(self, double side) noexcept nogil
    cdef void check_known(self, int cut) noexcept nogil
