"""MILP presolve: a smaller, tighter problem with the same optimal value, and the way back from it."""

from bnb.presolve.components import Component, components
from bnb.presolve.postsolve import Postsolve
from bnb.presolve.presolved import Presolved, presolve

__all__ = ["Component", "Postsolve", "Presolved", "components", "presolve"]
