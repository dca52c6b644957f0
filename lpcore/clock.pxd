cimport cython


cdef double now() noexcept nogil


@cython.final
cdef class Clock:
    cdef public double deadline
    cdef public bint interrupted
    cdef public object poll
    cdef readonly object error
    cdef double next_poll

    cpdef bint expired(self) noexcept nogil
    cdef void run_poll(self) noexcept
