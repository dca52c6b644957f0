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

# --- What an LP's certificate must meet, on the user's own model ---

ANSWER_MARGIN = 0.9
"""An LP's point uses at most this share of the feasibility tolerance, so that another checker's rounding agrees."""
DUAL_NOISE = 5e-7
"""A reduced cost that points to an absent bound counts as zero up to this size..."""
RELATIVE_DUAL_NOISE = 5e-10
"""...plus this share of the largest cost."""
DUALITY_GAP = 5e-7
"""The bound that the duals prove lies within this share of one plus the objective."""
FARKAS_NOISE = 5e-9
"""What a Farkas vector of largest entry one may leave on a column that has no bound to take it."""
FARKAS_MARGIN = 1e-13
"""A Farkas vector's contradiction exceeds this share of the magnitudes that were summed."""
RAY_NOISE = 5e-8
"""A ray of largest entry one may drift towards a side this fast."""
RAY_MARGIN = 1e-11
"""The objective falls along a ray by more than this share of the magnitudes that were summed."""

# --- Reformulation ---

LARGEST_BIG_M = 1e5
"""A semi-continuous column or an indicator that would need a larger multiplier is switched by an SOS1 set."""

# --- Simplex and LU, on the scaled model ---

PRIMAL = 1e-7
"""A basic variable may leave its bounds by this much."""
DUAL = 1e-7
"""A reduced cost may have the wrong sign by this much."""
TINY = 1e-14
"""A computed entry this small is dropped as rounding noise."""

# --- Interior point ---

# --- Presolve ---

PRESOLVE_FEASIBILITY = 5e-7
"""Presolve rules a point out only if it breaks a row by more than this, beyond the row's rounding noise."""
PRESOLVE_EQUAL = 1e-9
"""Two bounds, sides or costs this close count as the same."""
PRESOLVE_NOISE = 2e-15
"""The share of its terms' magnitudes by which a computed sum may be wrong."""
PRESOLVE_CANCELLED = 1e-10
"""A difference below this, and below this share of its terms, is zero."""
PRESOLVE_PARALLEL = 1e-14
"""The relative difference up to which two ratios of coefficients are the same."""
PRESOLVE_STRICT = 1e-6
"""The margin by which an inequality must hold to be relied on as strict."""
PRESOLVE_PIVOT = 1e-2
"""The least size of a substitution's pivot beside the largest entry of its row or column."""
PRESOLVE_HUGE = 1e8
"""Presolve derives no bound, and by elimination no coefficient, larger than this."""

# --- Cuts ---

# --- Search ---
