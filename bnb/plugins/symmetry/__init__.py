"""Symmetry: find the permutations of columns that leave a problem as it is, and keep few of each solution's copies."""

from bnb.plugins.symmetry.breaking import break_symmetry

__all__ = ["break_symmetry"]
