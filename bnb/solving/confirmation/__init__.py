"""A doubtful verdict on a MILP is confirmed before it is given."""

from bnb.solving.confirmation.steps import confirmed

__all__ = ["confirmed"]
