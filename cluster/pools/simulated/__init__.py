"""A cluster on a virtual clock: the drivers and the node solves are real, and time is charged by `Options.simulation`."""

from cluster.pools.simulated.pool import SimulatedPool

__all__ = ["SimulatedPool"]
