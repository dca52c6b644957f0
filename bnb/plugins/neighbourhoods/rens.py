"""RENS fixes the integer columns that the LP leaves whole."""

from bnb.core.plugin import Spec
from bnb.plugins.neighbourhoods.base import NODES, AtNode
from lpcore.arrays import FloatArray


class Rens(AtNode):
    spec = Spec("rens", order=10, parameters=NODES, switch="rens", nested=False)
    needs_incumbent = False

    def bounds(self, freedom: float, budget: int) -> tuple[FloatArray, FloatArray]:
        return self.context.fixer.neighbourhood(None, freedom, budget)
