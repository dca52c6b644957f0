"""A distributed branch-and-bound solver for mixed-integer linear programs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bnb.api import solve
    from bnb.checker import Verification, verify
    from bnb.errors import InputError, SolveError, Stop
    from bnb.formats import read, write
    from bnb.infeasibility import Conflict, Limit, Violation, iis, least_violation
    from bnb.model import Model
    from bnb.modelling.lookup import Solution
    from bnb.options import Options
    from bnb.result import Progress, Result, SolveAborted
    from bnb.rounds.objectives import Objective
    from bnb.textbook import explain

__all__ = [
    "Conflict",
    "InputError",
    "Limit",
    "Model",
    "Objective",
    "Options",
    "Progress",
    "Result",
    "Solution",
    "SolveAborted",
    "SolveError",
    "Stop",
    "Verification",
    "Violation",
    "explain",
    "iis",
    "least_violation",
    "read",
    "solve",
    "verify",
    "write",
]

# Each name is imported on first use, so that commands which solve nothing need not wait for SciPy.
_HOMES = {
    "Conflict": "bnb.infeasibility",
    "Limit": "bnb.infeasibility",
    "Violation": "bnb.infeasibility",
    "iis": "bnb.infeasibility",
    "least_violation": "bnb.infeasibility",
    "Verification": "bnb.checker",
    "verify": "bnb.checker",
    "InputError": "bnb.errors",
    "Model": "bnb.model",
    "Objective": "bnb.rounds.objectives",
    "Options": "bnb.options",
    "Progress": "bnb.result",
    "Result": "bnb.result",
    "Solution": "bnb.modelling.lookup",
    "SolveAborted": "bnb.result",
    "SolveError": "bnb.errors",
    "Stop": "bnb.errors",
    "explain": "bnb.textbook",
    "read": "bnb.formats",
    "solve": "bnb.api",
    "write": "bnb.formats",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'bnb' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(_HOMES[name]), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
