cimport cython

from bnb.engine.cuts.bounds cimport VariableBounds
from bnb.engine.cuts.separation_lp cimport SeparationLp
from bnb.engine.cuts.sums cimport RowSum
from lpcore.memory cimport Arena
from lpcore.rng cimport Random


@cython.final
cdef class TightRows:
    cdef Arena arena
    cdef SeparationLp lp
    cdef VariableBounds bounds
    cdef Random random
    cdef double* room  # by column; 0 for all but the loose flows
    cdef int* loose  # by row: its loose flows; 0 for a row that is not listed

    # For each loose flow, the rows that hold it.
    cdef int* start
    cdef int* rows
    cdef double* values

    cdef bint build(self, int num_rows, bint any_flow) noexcept nogil
    cdef int best_entry(self, RowSum equation, int col) noexcept nogil
    cdef void cancel(self, RowSum equation, int col, int entry) noexcept nogil
