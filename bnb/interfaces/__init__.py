"""Adapters for SciPy, PuLP, Pyomo, CVXPY and linopy. Each module imports its own library."""
