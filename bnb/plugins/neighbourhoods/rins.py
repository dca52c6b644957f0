"""RINS fixes the integer columns on which the LP agrees with the incumbent."""

from bnb.core.plugin import Spec
from bnb.plugins.neighbourhoods.base import NODES, Neighbourhood
from lpcore.arrays import FloatArray


class Rins(Neighbourhood):
    spec = Spec("rins", order=20, parameters=NODES, switch="rins", nested=False)
    needs_incumbent = True
    repeats = 4

    def bounds(self, freedom: float, budget: int) -> tuple[FloatArray, FloatArray]:
        return self.context.fixer.neighbourhood(self.context.incumbent, freedom, budget)
