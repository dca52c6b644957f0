"""Separators, heuristics, neighbourhoods and branching rules. `docs/architecture.md` shows how to write one."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bnb.core.plugin import Parameter, Spec, When

if TYPE_CHECKING:
    from bnb.engine.branching import BranchingRule
    from bnb.engine.cuts.separator import Separator
    from bnb.plugins.heuristics.base import Heuristic

__all__ = ["BranchingRule", "Heuristic", "Parameter", "Separator", "Spec", "When"]

# Imported on first use, since the kernels of this package import it in turn.
_HOMES = {
    "BranchingRule": "bnb.engine.branching",
    "Heuristic": "bnb.plugins.heuristics.base",
    "Separator": "bnb.engine.cuts.separator",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'bnb.plugins' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
