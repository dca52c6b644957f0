"""The root of the tree: presolve, the LP, cuts and heuristics, with restarts."""

from bnb.subsolvers.root.answer import IncumbentStore, Root
from bnb.subsolvers.root.solver import RootSolver, solve_root

__all__ = ["IncumbentStore", "Root", "RootSolver", "solve_root"]
