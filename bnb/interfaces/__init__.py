"""Adapters for SciPy, PuLP, Pyomo and CVXPY. Each module imports its own library."""
