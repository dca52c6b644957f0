"""A cluster on a virtual clock: the drivers and the node solves are real, and `Options.simulation` sets the costs."""

from cluster.pools.simulated.pool import SimulatedPool

__all__ = ["SimulatedPool"]
