"""How much a search spends on each of its parts."""

import math
from dataclasses import dataclass
from typing import Literal

from bnb.core.plugin import When


@dataclass(frozen=True)
class Profile:
    """`nested` searches use only the plug-ins made for that, start no sub-MILP, and send no certificates."""

    nested: bool = False
    presolve: Literal["full", "quick"] = "full"
    cut_rounds: int = 60
    moments: frozenset[When] = frozenset(When)
    work_budget: float = math.inf


FULL = Profile()
SUB_MILP = Profile(
    nested=True,
    presolve="quick",
    cut_rounds=2,
    moments=frozenset({When.AFTER_LP, When.BETWEEN_CUTS, When.AFTER_CUTS, When.IN_TREE}),
)
