"""The step between the objective values of solutions."""

from bnb.plugins.presolve.divisibility import divisor_of
from lpcore.arrays import BoolArray, FloatArray


def objective_step(cost: FloatArray, integer: BoolArray) -> float:
    """The largest number of which `cost . x` is a multiple whenever the integer columns are whole; else 0."""
    priced = cost != 0
    return divisor_of(cost[priced]) if integer[priced].all() else 0.0
