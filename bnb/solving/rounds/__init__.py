"""Lazy rows, the solution pool and several objectives, each as a series of solves.

No user code leaves the caller's thread, so all back ends behave alike. The layers nest: objectives, then the pool, then
lazy rows.
"""
