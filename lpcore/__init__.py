"""Linear programming on NumPy and SciPy arrays."""
