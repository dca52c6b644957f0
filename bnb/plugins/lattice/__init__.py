"""A change of the integer columns, after which branching cuts the relaxation where it is thin."""

from bnb.plugins.lattice.reformulation import Reformulation, reformulate, suits

__all__ = ["Reformulation", "reformulate", "suits"]
