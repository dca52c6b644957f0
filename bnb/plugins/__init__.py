"""The techniques: presolve, symmetry, separators, heuristics and branching rules."""
