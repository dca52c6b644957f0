cimport cython

from lpcore.memory cimport Arena
from lpcore.simplex.records cimport Undo


@cython.final
cdef class UndoLog:
    cdef Arena arena
    cdef Undo* entries
    cdef long long* stamp
    cdef long long period, periods
    cdef int size, capacity

    cdef void begin_period(self) noexcept nogil
    cdef void record(self, int variable, int status, double lower, double upper) noexcept nogil


cdef inline bint awaits(UndoLog log, int variable) noexcept nogil:
    """Whether a change to this variable must be recorded first."""
    return log.period != 0 and log.stamp[variable] != log.period
