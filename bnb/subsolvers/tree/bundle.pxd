cdef struct Header:
    double bound, estimate
    int path_shared, path_own, basis_shared, basis_own


cdef int shared_length(bytes first, bytes second) noexcept
cdef bytes joined(bytes before, int shared, const char* own, int length)
