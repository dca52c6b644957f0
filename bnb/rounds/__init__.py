"""Lazy rows, the solution pool and several objectives, each as a series of ordinary solves.

Every round solves a complete model. So presolve, symmetry breaking, cuts and pruning need no exceptions, no user code
leaves the caller's thread, and all back ends behave alike. The layers nest: objectives, then the pool, then lazy rows.
"""
