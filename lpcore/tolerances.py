"""Every numerical tolerance of the solver.

A kernel copies what it needs into C at import: `PIVOT = cython.declare(cython.double, tolerances.PIVOT)`.
"""

# --- What an answer must meet, on the user's own model ---

FEASIBILITY = 1e-6
"""A row or bound may be broken by this much..."""
RELATIVE_FEASIBILITY = 1e-9
"""...plus this share of the magnitudes that were summed."""
INTEGRALITY = 1e-6
"""An LP value this close to a whole number is rounded, and the rounded point is then checked."""
ABSOLUTE_GAP = 1e-6
"""A bound this close to the incumbent closes the gap, whatever the relative gap."""

# --- Simplex and LU, on the scaled model ---

PRIMAL = 1e-7
"""A basic variable may leave its bounds by this much."""
DUAL = 1e-7
"""A reduced cost may have the wrong sign by this much."""
TINY = 1e-14
"""A computed entry this small is dropped as rounding noise."""

# --- Interior point ---

# --- Presolve ---

# --- Cuts ---

# --- Search ---
