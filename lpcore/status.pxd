# The values of lpcore.program.BasisStatus.
cdef enum:
    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    AT_ZERO = 3
