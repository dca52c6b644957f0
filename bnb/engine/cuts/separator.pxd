cimport cython

from bnb.engine.cuts.bounds cimport VariableBounds
from bnb.engine.cuts.knapsack cimport MixedKnapsack
from bnb.engine.cuts.lifting cimport CoverLifter
from bnb.engine.cuts.pool cimport CutPool
from bnb.engine.cuts.separation_lp cimport SeparationLp
from bnb.engine.cuts.sums cimport RowSum
from lpcore.memory cimport Arena
from lpcore.rng cimport Random
from lpcore.simplex.solver cimport Simplex


@cython.final
cdef class Workbench:
    cdef readonly SeparationLp lp
    cdef readonly VariableBounds bounds
    cdef readonly CutPool pool
    cdef readonly object problem
    cdef Simplex simplex
    cdef Random random
    cdef RowSum equation
    cdef MixedKnapsack knapsack
    cdef CoverLifter lifter

    cdef bint derive(self, double sign) noexcept nogil
    cdef bint cut_knapsack(self) noexcept nogil


cdef class Separator:
    cdef Arena arena
    cdef Workbench bench
    cdef SeparationLp lp
    cdef readonly object problem, parameters

    cdef void search(self) noexcept nogil
