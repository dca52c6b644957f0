"""RENS fixes the integer columns that the LP leaves whole."""

from bnb.core.plugin import Spec
from bnb.plugins.neighbourhoods.base import NODES, Neighbourhood
from lpcore.arrays import FloatArray


class Rens(Neighbourhood):
    spec = Spec("rens", order=10, parameters=NODES, switch="rens", nested=False)

    def bounds(self, freedom: float, budget: int) -> tuple[FloatArray, FloatArray]:
        return self.context.fixer.neighbourhood(None, freedom, budget)
