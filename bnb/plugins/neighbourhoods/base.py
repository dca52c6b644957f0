"""The interface of a neighbourhood."""

from bnb.core.plugin import Parameter, Parameters, Spec
from bnb.plugins.heuristics.base import Context
from lpcore.arrays import FloatArray

NODES = {"nodes": Parameter(1000, "the most nodes of a sub-MILP", least=1)}


class Neighbourhood:
    """At the end of the root it is searched up to `repeats` times, for as long as that succeeds."""

    spec = Spec("")
    needs_incumbent = False
    repeats = 1

    def __init__(self, context: Context, parameters: Parameters) -> None:
        self.context, self.parameters = context, parameters

    def bounds(self, freedom: float, budget: int) -> tuple[FloatArray, FloatArray]:
        """Bounds that leave few integer columns free, around the solved node.

        A `freedom` of one asks for the usual number. It grows when the last neighbourhood was searched out in vain,
        and shrinks when that was too large to finish.
        """
        raise NotImplementedError(f"the neighbourhood {self.spec.name} does not override bounds")
