"""A change of the integer columns, after which branching cuts the relaxation where it is thin."""

from bnb.plugins.lattice.reformulation import Reformulation, reformulate, suits
from bnb.plugins.lattice.support import has_few_equations, random_support

__all__ = ["Reformulation", "has_few_equations", "random_support", "reformulate", "suits"]
