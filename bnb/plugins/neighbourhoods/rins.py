"""RINS fixes the integer columns on which the LP agrees with the incumbent."""

from bnb.core.plugin import Spec
from bnb.plugins.neighbourhoods.base import NODES, AtNode
from lpcore.arrays import FloatArray


class Rins(AtNode):
    spec = Spec("rins", order=20, parameters=NODES, switch="rins", nested=False)
    prior = 2.0
    repeats = 4

    def bounds(self, freedom: float, budget: int) -> tuple[FloatArray, FloatArray]:
        return self.context.fixer.neighbourhood(self.context.incumbent, freedom, budget)
