# How a run of the simplex method ended; lpcore.simplex.solver.Ending has the same values for plain Python.
cdef enum:
    UNSOLVED = 0
    OPTIMAL = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    CUTOFF = 4
    LIMIT = 5  # of iterations or work
    STOPPED = 6  # by the clock
    TROUBLE = 7
