cdef void on_signal(int number) noexcept nogil
