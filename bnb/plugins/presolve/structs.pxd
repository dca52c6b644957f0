# The rows, modulo 64, that lock a column downwards and upwards.
cdef struct Signature:
    unsigned long long against[2]
    double cost

# One side of a row under the bounds of a probe.
cdef struct SideState:
    double room   # the headroom, leaving out the infinite terms
    double noise  # a bound on its rounding error
    double reach  # no column is narrowed while the room is at least this
    int infinite
    signed char touched, queued
