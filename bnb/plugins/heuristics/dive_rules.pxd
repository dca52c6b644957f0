# The values of DiveRule.
cdef enum:
    FRACTIONAL = 0
    LOCKS = 1
    PSEUDOCOST = 2
    VECTOR_LENGTH = 3
    GUIDED = 4
    LARGEST = 5
