"""How the search of a MILP ended."""

import math
from typing import Literal, NamedTuple

from bnb.core.result import Status
from lpcore.arrays import FloatArray


class Verdict(NamedTuple):
    """`closed`: nothing beats the incumbent, if there is one. With `unbounded`, `x` is feasible and `ray` improves."""

    status: Status | Literal["closed"]
    bound: float = -math.inf
    x: FloatArray | None = None
    ray: FloatArray | None = None
