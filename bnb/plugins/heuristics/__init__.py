"""Primal heuristics: ways to find good solutions early, none of which proves anything."""
