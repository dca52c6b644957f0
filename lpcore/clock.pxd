cimport cython


cdef double now() noexcept nogil


@cython.final
cdef class Clock:
    cdef public double deadline
    cdef public bint interrupted
    cdef public object poll
    cdef readonly object error
    cdef readonly long long work
    cdef object on_pause
    cdef long long next_pause
    cdef double next_poll
    cdef int shortages

    cpdef bint expired(self) noexcept nogil
    cpdef bint spend(self, long long work) noexcept nogil
    cdef void run_poll(self) noexcept
    cdef void run_pause(self) noexcept
