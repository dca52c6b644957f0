"""Local search as a subsolver. `bnb.plugins.heuristics.walk` has the method."""
