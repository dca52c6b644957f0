"""A distributed branch-and-bound solver for mixed-integer linear programs."""
