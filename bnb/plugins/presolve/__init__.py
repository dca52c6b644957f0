"""MILP presolve: a smaller, tighter problem with the same optimal value, and the way back from it."""

from bnb.plugins.presolve.components import Component, components
from bnb.plugins.presolve.postsolve import Postsolve
from bnb.plugins.presolve.presolved import Presolved, presolve

__all__ = ["Component", "Postsolve", "Presolved", "components", "presolve"]
