# The rows of a matrix, or its columns. Line k holds the places start[k] .. start[k] + length[k] - 1, in no order.
cdef struct Lines:
    int* start
    int* length
    int* room
    int* index
    double* value
    int* twin  # the place of the same entry in the other orientation
    int count, used, capacity

# A number kept as an unevaluated sum, so that adding and removing a huge term leaves no trace.
cdef struct Sum:
    double value, error

# The least or the greatest value of a row over the column bounds.
cdef struct Activity:
    Sum finite
    double magnitude
    int infinite

# First in, first out, with each item at most once.
cdef struct Queue:
    int* items
    signed char* member
    int head, count, capacity

# One reduction; lpcore/presolve/journal.py says what each kind keeps in these fields.
cdef struct Step:
    int kind, row, col, other, side, first, middle, last
    double pivot, cost, lower, upper, other_lower, other_upper

cdef enum:
    FIXED = 0
    BOUND_FROM_ROW = 1
    FORCING_ROW = 2
    SUBSTITUTED = 3
    SLACK = 4
    OUTRUN_ROW = 5
    PARALLEL_ROW = 6
    MERGED = 7
    TIGHT_ROW = 8
    RESCALED = 9

# The values of Workspace.status.
cdef enum:
    OPEN = 0
    INFEASIBLE = 1
    UNBOUNDED_OR_INFEASIBLE = 2
