"""A distributed branch-and-bound solver for mixed-integer linear programs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bnb.core.options import Options
    from bnb.core.result import Progress, Result, SolveAborted
    from bnb.errors import InputError, SolveError, Stop
    from bnb.interfaces.conflicts import iis, least_violation
    from bnb.model import Model
    from bnb.model.basis import Basis
    from bnb.model.checker import Verification, verify
    from bnb.model.formats import read, write
    from bnb.modelling.lookup import Solution
    from bnb.solving.api import solve
    from bnb.solving.batch import solve_many
    from bnb.solving.infeasibility import Conflict, Limit, Violation
    from bnb.solving.rounds.objectives import Objective
    from bnb.textbook import explain
    from lpcore.program import BasisStatus

__all__ = [
    "Basis",
    "BasisStatus",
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
    "solve_many",
    "verify",
    "write",
]

# Each name is imported on first use, so that commands which solve nothing need not wait for SciPy.
_HOMES = {
    "Basis": "bnb.model.basis",
    "BasisStatus": "lpcore.program",
    "Conflict": "bnb.solving.infeasibility",
    "Limit": "bnb.solving.infeasibility",
    "Violation": "bnb.solving.infeasibility",
    "iis": "bnb.interfaces.conflicts",
    "least_violation": "bnb.interfaces.conflicts",
    "Verification": "bnb.model.checker",
    "verify": "bnb.model.checker",
    "InputError": "bnb.errors",
    "Model": "bnb.model",
    "Objective": "bnb.solving.rounds.objectives",
    "Options": "bnb.core.options",
    "Progress": "bnb.core.result",
    "Result": "bnb.core.result",
    "Solution": "bnb.modelling.lookup",
    "SolveAborted": "bnb.core.result",
    "SolveError": "bnb.errors",
    "Stop": "bnb.errors",
    "explain": "bnb.textbook",
    "read": "bnb.model.formats",
    "solve": "bnb.solving.api",
    "solve_many": "bnb.solving.batch",
    "write": "bnb.model.formats",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'bnb' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(_HOMES[name]), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
