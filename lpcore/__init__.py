"""Linear programming on NumPy and SciPy arrays. The names in `__all__` are public; the modules are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lpcore.api import LpResult, solve_lp
    from lpcore.ipm.barrier import IpmIteration
    from lpcore.program import BasisStatus, LpStatus
    from lpcore.sensitivity import Sensitivity

__all__ = ["BasisStatus", "IpmIteration", "LpResult", "LpStatus", "Sensitivity", "solve_lp"]

# Loaded on first use, so that a search worker does not pay for the interior-point method's libraries.
_HOMES = {
    "BasisStatus": "program",
    "IpmIteration": "ipm.barrier",
    "LpResult": "api",
    "LpStatus": "program",
    "Sensitivity": "sensitivity",
    "solve_lp": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
