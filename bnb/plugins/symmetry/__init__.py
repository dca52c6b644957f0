"""Find a problem's symmetries, and break them by rows or list them for the tree."""

from bnb.plugins.symmetry.breaking import break_symmetry, can_wait
from bnb.plugins.symmetry.listing import list_symmetries, spread_bounds

__all__ = ["break_symmetry", "can_wait", "list_symmetries", "spread_bounds"]
