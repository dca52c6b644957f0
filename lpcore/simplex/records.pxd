# The small records behind the simplex method's marks.

# A variable as it was before a change.
cdef struct Undo:
    double lower, upper
    int variable, status

# A mark: how many entries the undo log had, and whether the LP was solved.
cdef struct Place:
    double objective
    int entries
    bint solved

# One snapshot in a ring.
cdef struct Slot:
    signed char* data
    Py_ssize_t capacity
    int owner
