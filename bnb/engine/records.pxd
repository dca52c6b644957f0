# The enumerations and small records that the search's kernels share.

# The size of a packed bound change: `BOUND_CHANGE` in bnb/core/node.py.
cdef enum:
    KEY_BYTES = 4
    CHANGE_BYTES = 12

# Why a bound changed. A reason from zero up is a row; conflict c is FIRST_CONFLICT - c.
cdef enum:
    DECIDED = -1
    DEDUCED = -2
    FIRST_CONFLICT = -3

cdef struct Change:
    int key
    int reason
    int previous  # the last change of the same key, or -1
    int level  # where the latest decision stands on the trail, or -1
    double value
    double old

cdef struct RowState:
    double slack  # the side less the finite terms; for the objective, as if its side were zero
    double reach  # the slack below which the row may tighten a bound
    int unbounded  # how many terms are infinite
    int queued

cdef struct Mark:
    int trail
    int height  # among the marks of the simplex

# What `BranchingRule.choose` came to.
cdef enum:
    CHOSEN = 0
    TIGHTENED = 1  # one side of a column was empty: `key` and `value` give the bound that follows
    INTERRUPTED = 2

# A branching: on `column` at the fractional or half-way `value`; or, if `column` is negative, on the ordered set
# `-1 - column` at the place `value` among its members.
cdef struct Split:
    int column
    double value

# A child that waits for its sibling's subtree.
cdef struct Child:
    Mark mark
    Split split
    int up, path_length, depth
    double parent_objective, bound, estimate

# What became of a node.
cdef enum:
    CLOSED = 0
    BRANCHED = 1
    UNFINISHED = 2
    SOLVE_AGAIN = 3

# `PSEUDOCOST` in bnb/stores/delta.py.
cdef struct Observation:
    int place
    float count
    double gain
