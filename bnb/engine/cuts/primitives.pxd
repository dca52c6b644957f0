# What the separators share that has no Python form.

from lpcore.memory cimport Arena


# The bound `offset + slope * partner`, and how far the point is from it. A simple bound has the partner -1.
cdef struct Bound:
    int partner
    double slope
    double offset
    double distance


cdef inline Bound* new_bounds(Arena arena, size_t length) except NULL:
    return <Bound*>arena.allocate(length * sizeof(Bound))


cdef inline Bound* resize_bounds(Arena arena, Bound* block, size_t length) noexcept nogil:
    return <Bound*>arena.resize(block, length * sizeof(Bound))


cdef inline double round_down(double value) noexcept nogil:
    # The floor of a value below 2^63 in size, without the call into libm.
    cdef double whole = <double><long long>value
    return whole - (whole > value)


cdef inline double distance_to_whole(double value) noexcept nogil:
    return abs(value - round_down(value + 0.5))
