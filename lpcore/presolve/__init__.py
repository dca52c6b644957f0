"""Reductions of a linear program, with the way back for values, duals and the basis."""

from lpcore.presolve.presolved import PresolvedLp, presolve

__all__ = ["PresolvedLp", "presolve"]
