"""Sparse vectors, matrices and factorisations."""
