cimport cython

from bnb.runtime.scheduler cimport Scheduler


@cython.final
cdef class Seat:
    cdef double since, heard, lent
    cdef list tasks
    cdef bint asked_to_split, pauses


cdef class Dispatcher:
    cdef readonly Scheduler scheduler
    cdef readonly object crew, pool, run, statistics, load, strikes
    cdef readonly dict seats, idle, single, runners
    cdef double places, cutoff, busy_seconds, work, task_seconds, checked
    cdef double turned  # when a worker last came free

    cpdef step(self, bint wait)
    cdef Seat _seat_of(self, worker)
    cdef _hand_out(self)
    cpdef _assign(self, worker, task)
    cdef _sort(self, worker)
    cdef _listen(self, double seconds)
    cdef _hear(self, worker, report)
    cdef _note_progress(self, Seat seat, progress)
    cdef _finish(self, worker, done)
    cdef bint _release(self, task, worker) except -1
    cdef _spread_cutoff(self)
    cdef _drop_the_silent(self)
