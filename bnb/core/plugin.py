"""How a plug-in describes itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeAlias

Parameters: TypeAlias = Mapping[str, Any]


class When(Enum):
    """The moments at which a heuristic can run."""

    BEFORE_LP = auto()
    AFTER_LP = auto()
    AFTER_FIRST_LP = auto()  # not after a restart
    BETWEEN_CUTS = auto()
    AFTER_CUTS = auto()
    END_OF_ROOT = auto()
    IN_TREE = auto()
    ON_SOLUTION = auto()


@dataclass(frozen=True)
class Parameter:
    """A setting of a plug-in. Its value has the type of the `default`, and lies between `least` and `most`."""

    default: bool | int | float
    about: str
    least: float = 0
    most: float = math.inf


COMMON_PARAMETERS = {
    "enabled": Parameter(True, "whether it runs"),
    "effort": Parameter(1.0, "a factor on its budgets of work", most=1e6),
}


@dataclass(frozen=True)
class Spec:
    """A plug-in's name, parameters and timing. Plug-ins of one kind run by rising `order`.

    `timing` is for heuristics: when each runs, and with what share of the root's work so far. `switch` names an option
    of its family that also turns it off. One that is not `nested` stays out of sub-MILPs.
    """

    name: str
    order: int = 100
    timing: Mapping[When, float] = field(default_factory=dict)
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    switch: str | None = None
    nested: bool = True
