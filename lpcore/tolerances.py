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

STRICT = 1e-9
"""The simplex method's primal and dual tolerance, once an answer has failed its check."""
HUGE_SIDE = 1e9
"""Sides this far out often stand for infinity; after a failed check, the program is tried without them."""
ANSWER_MARGIN = 0.9
"""An LP's point uses at most this share of the feasibility tolerance, so that another checker's rounding agrees."""
DUAL_NOISE = 5e-7
"""A reduced cost that points to an absent bound counts as zero up to this size..."""
RELATIVE_DUAL_NOISE = 5e-10
"""...plus this share of the largest cost."""
DUAL_ROUNDING = 1e-14
"""A reduced cost below this share of the largest magnitudes that were summed is nothing but rounding."""
DUALITY_GAP = 5e-7
"""The bound that the duals prove lies within this share of one plus the objective."""
FARKAS_RESIDUAL = 5e-9
"""What a Farkas vector of largest entry one may leave on a column that has no bound to take it."""
FARKAS_MARGIN = 1e-13
"""A Farkas vector's contradiction exceeds this share of the magnitudes that were summed."""
RAY_NOISE = 5e-8
"""A ray of largest entry one may drift towards a side this fast."""
RAY_MARGIN = 1e-11
"""The objective falls along a ray by more than this share of the magnitudes that were summed."""

# --- Doubts, and how they are settled ---

CLEAR_SHARE = 1e-13
"""An answer is clear if it is exact once each number of the program may change by this share."""
CLEAR_NOISE = 1e-14
"""In that test, an entry below this share of its vector's largest is set to zero first."""
CLEAR_GAP = 1e-9
"""A clear optimum is proved to this share of one plus the objective."""
CLEAR_MARGIN = 1e-11
"""A clear contradiction, or a clear gain along a ray, exceeds this share of all the magnitudes behind it."""
DELICATE = 1e4
"""A program whose numbers may magnify an error this much has its verdict confirmed, however clear it looks."""
DELICATE_REACH = 1e-2
"""The share of a distance, or of a ratio of costs, that counts as such a factor."""
LARGEST_ZOOM = 2.0**24
"""Refinement magnifies errors at most this much, so that it does not chase the rounding of the data..."""
REFINED_COST = 1e3
"""...and cuts magnified costs off here, since only the small ones are in question."""
TYPED_DIGITS = 14
"""A number with more digits is taken to have been rounded..."""
DATA_ROUNDING = 1e-14
"""...by up to this share."""
FAR = 1e5
"""From this size of a scaled bound or side on, the tree weighs each reduced cost by how far its variable can move."""
SMALL_COST = 1e-5
"""It does so too where a scaled cost is this small, and then takes an absent bound to lie at HUGE_SIDE."""
FAR_DUAL = 1e-11
"""The dual tolerance once those that were tolerated add up to more than..."""
FAR_GAIN = 1e-7
"""...this share of one plus the objective."""

# --- Reformulation ---

LIFTING_NOISE = 1e-10
"""A slack matrix, its factors and the equations made from them are exact up to this share."""
SMALLEST_BIG_M = 1e-9
"""An indicator row's side that can be passed by no more than this always holds."""
LARGEST_BIG_M = 1e5
"""A semi-continuous column or an indicator that would need a larger multiplier is switched by an SOS1 set."""

# --- The driver's checks ---

LARGEST_RELATIVE_ALLOWANCE = 1e-3
"""RELATIVE_FEASIBILITY never allows more than this, so that a large side cannot hide a whole unit..."""
SUM_ROUNDING = 1e-15
"""...but the rounding error of a row's sum, this share of its magnitudes, is always allowed..."""
LARGEST_ALLOWANCE = 0.5
"""...up to this much."""
CERTIFICATE = 1e-6
"""A node's duals may prove a bound lower than the claimed one by this share of its size."""
OBJECTIVE_ROUNDING = 1e-11
"""Presolved and original objective values differ by this share, which a reported gap leaves out."""
SOLUTION_DRIFT = 1e-8
"""A checked solution may be worse than a worker took it to be by ABSOLUTE_GAP plus this share of its value."""

# --- Simplex and LU, on the scaled model ---

PRIMAL = 1e-7
"""A basic variable may leave its bounds by this much."""
DUAL = 1e-7
"""A reduced cost may have the wrong sign by this much."""
TINY = 1e-14
"""A computed entry this small is dropped as rounding noise."""
SINGULAR_PIVOT = 1e-10
"""A column with no larger pivot left is dependent on the others."""
PIVOT_THRESHOLD = 0.1
"""An LU pivot is at least this share of its column's largest entry..."""
CAREFUL_PIVOT_THRESHOLD = 0.5
"""...or this share, once the factors have proved inaccurate."""
RATIO_PIVOT = 1e-9
"""A smaller entry of the tableau takes no part in a ratio test."""
SAFE_PIVOT = 1e-6
"""A smaller simplex pivot is taken only from fresh factors."""
PIVOT_MISMATCH = 1e-7
"""The factors are inaccurate if the pivot's row and column disagree on it by this share."""
UNUSABLE_PIVOT_MISMATCH = 1e-3
"""With a greater disagreement, the pivot is refused even from fresh factors."""
PERTURBATION = 5e-7
"""The relative size of the random changes to costs or bounds that break ties."""
FARKAS_NOISE = 1e-9
"""In a proof of infeasibility, a coefficient below this share of the largest multiplier may meet an infinite bound."""
PROOF_ROUNDING = 1e-13
"""The share of the magnitudes in a proof's sum that rounding may have spoilt."""

# --- Interior point ---

CHOLESKY_LOST_PIVOT = 1e-15
"""A pivot below this share of its row's diagonal entry is only rounding error..."""
CHOLESKY_REPLACED_PIVOT = 1e20
"""...and this multiple of the entry takes its place, which leaves the row out of the solves."""
IPM_REGULARISATION = 1e-12
"""Added to each column's inverse weight, so that no weight is infinite..."""
IPM_MAX_REGULARISATION = 1e-6
"""...and raised up to this..."""
IPM_USABLE_SOLVE = 1e-8
"""...while directions would raise the rows' relative residual above this."""
IPM_DIAGONAL_SHIFT = 1e-15
"""The diagonal of the normal equations grows by this share, against dependent rows..."""
IPM_BORDER_SHIFT = 1e-10
"""...and by this share of what the dense columns would have added to it."""
IPM_SOLVE_SHARE = 0.05
"""A direction may leave this share of the rows' residual..."""
IPM_SOLVE_MU_SHARE = 1e-4
"""...or this share of mu..."""
IPM_SOLVE_FLOOR = 1e-9
"""...or this much."""
IPM_VALUE_SHARE = 1e-4
"""Row residuals are relative to the largest side, or to this share of the largest value."""
IPM_OPTIMALITY = 1e-9
"""The method stops once the relative gap and residuals are this small..."""
IPM_BEFORE_CROSSOVER = 1e-8
"""...or this small, if crossover follows. A rougher point costs that more than the iterations save."""
IPM_NEAR_OPTIMUM = 1e-5
"""From here on a few iterations without progress end the method."""
IPM_USABLE = 1e-2
"""A point with larger errors is no better a start for the simplex method than none."""
IPM_DIVERGENCE = 1e8
"""The method has diverged once mu is this many times its least value."""
FIRST_ORDER_CROSSOVER = 1e-6
"""The relative error at which the first-order method hands its point to the crossover."""
FIRST_ORDER_OPTIMALITY = 1e-10
"""The error that it aims for if its point is to be the answer."""
ROUGH_POINT = 1e-4
"""The error at which its point is good enough to guide a heuristic."""
CROSSOVER_PIVOT = 1e-5
"""A smaller entry of the tableau does not block a push."""
CROSSOVER_SLACK = 1e-9
"""A push may carry a value or a reduced cost this far past its limit, for the sake of a larger pivot."""

# --- Textbook methods in floating point ---

TEXTBOOK_GAPS = (1e-9, 1e-12, 1e-15)
"""An interior point is rounded to an exact vertex at the first of these relative gaps, or failing that at the next."""
TEXTBOOK_RESIDUAL = 1e-9
"""A point that cannot be rounded counts as optimal if it meets the equations to this share of their sides."""
TEXTBOOK_EMBEDDING = (1e-9, 1e-18)
"""The self-dual method tries to read off an answer while mu is between these."""
TEXTBOOK_SHORTEST_STEP = 1e-6
"""A method that can take no longer a step has stalled."""
ELLIPSOID_MARGIN = 1e-8
"""Every side is moved out this far, so that a set with any point in it holds a ball."""

# --- Ranging, on the scaled model ---

RANGING_PIVOT = 1e-10
"""A smaller entry of the tableau is rounding noise, and limits no range."""

# --- Presolve ---

PRESOLVE_FEASIBILITY = 5e-7
"""Presolve rules a point out only if it breaks a row by more than this, beyond the row's rounding noise."""
PRESOLVE_EQUAL = 1e-9
"""Two bounds, sides or costs this close count as the same."""
PRESOLVE_NOISE = 2e-15
"""The share of its terms' magnitudes by which a computed sum may be wrong."""
LAST_DIGIT = 2.3e-16
"""The share by which a typed decimal may differ from its double."""
PRESOLVE_CANCELLED = 1e-13
"""A difference below this, and below this share of its terms, is zero."""
PRESOLVE_LOST_DIGITS = 1e-5
"""A MILP's rows are not added where that leaves less than this share of a rounded entry, yet not zero."""
PRESOLVE_ERROR = 1e-8
"""The most error that a deduction may bring into a row unseen. Beyond it, it is rounded outwards or declined."""
PRESOLVE_PARALLEL = 1e-14
"""The relative difference up to which two ratios of coefficients are the same."""
PRESOLVE_STRICT = 1e-6
"""The margin by which an inequality must hold to be relied on as strict."""
PRESOLVE_PIVOT = 1e-2
"""The least size of a substitution's pivot beside the largest entry of its row or column."""
PRESOLVE_HUGE = 1e8
"""Presolve derives no bound, and by elimination no coefficient, larger than this."""

# --- Local search ---

LOCAL_FEASIBILITY = 5e-7
"""A row counts as broken beyond this."""
LOCAL_NOISE = 1e-9
"""A step this close to a whole number, or to nothing, counts as being so."""
LOCAL_GAIN = 1e-7
"""A smaller fall in the weighted violation is rounding noise."""
LOCAL_IMPROVEMENT = 1e-6
"""A solution is better if its value is lower by this share of one plus its size."""
LOCAL_LONGEST_STEP = 1e8
"""A longer move would drown the rows' activities in rounding error."""

# --- Symmetry ---

SYMMETRY_CONFLICT = 1e-5
"""Two columns exclude each other if together they break a row by this share of one plus its magnitudes."""

# --- Cuts ---

CUT_ROUNDING = 4e-16
"""A derived inequality is loosened by this share of the magnitudes that were summed for it."""
CUT_NOISE = 1e-11
"""A coefficient this small beside the largest is what a cancellation left behind."""
CUT_RANGE = 1e-6
"""No coefficient of a cut is smaller than this share of its largest."""
CUT_WHOLE = 1e-9
"""A scaled coefficient this close to a whole number is moved there, and the side pays for the move."""
CUT_AT_BOUND = 1e-6
"""A value this close to a bound, or to a whole number, counts as being there."""
CUT_MARGIN = 1e-5
"""Weights must exceed a capacity by this much to cover it."""
CUT_EFFICACY = 1e-5
"""A cut must pass the LP's point at this distance or more."""
CUT_HUGE_BOUND = 1e10
"""A bound beyond this is not used to derive cuts."""

# --- Search ---

PROPAGATION_ROUNDING = 1e-14
"""The share of the magnitudes in a row's activity that rounding may have spoilt."""
CONTINUOUS_SLACK = 1e-9
"""Propagation leaves a continuous column this much of a row's activity to spare."""
USEFUL_SHARE = 0.8
"""A continuous bound is worth changing only if at most this share of its range remains."""
LEARNING_USEFUL_SHARE = 0.995
"""The same in the learning search, which has no LP to see what propagation leaves out."""
LITERAL_MARGIN = 2e-6
"""A clause's literal is false once the opposite bound has passed it by this much."""
LARGEST_LITERAL = 1e9
"""The learning search decides and derives no bound beyond this."""
LARGEST_DERIVED_BOUND = 1e12
"""A bound beyond this is of no use and would spoil the activities."""
STEP_MARGIN = 1e-3
"""Where the objective moves in steps, a node is closed once its bound is this share of a step past the last one."""
REDUCED_COST_MARGIN = 1e-6
"""Fixing by reduced cost widens the gap by this share, for the duals' own error."""
SOS_ZERO = 1e-9
"""A member of an ordered set counts as zero up to this size."""

HELD_OBJECTIVE = 1e-12
"""The share of its value by which an objective held for a later one may always slip, since that value is rounded."""

# --- Proofs. These decide only whether an exact step is found, never whether one is valid. ---

PROOF_LP = 1e-9
"""The simplex tolerance where the answer is to be made exact."""
PROOF_LAST_RESORT = 1e-12
"""The dual tolerance once that has failed, and the size below which a tableau entry is left out of a split."""
PROOF_COST_SHIFT = 1e-8
"""The share by which the cost of a column with one bound is moved, so that its residue keeps the useful sign."""
PROOF_NOISE = 1e-9
"""A sum this small beside its terms is taken to be zero in truth."""
PROOF_PROPAGATION = 1e-11
"""The share of a row's magnitude by which propagation widens it, far above the rounding of its sum."""
PROOF_EFFICACY = 1e-5
"""The least distance by which a proven cut must cut off the LP solution."""

# --- Infeasible subsets. ---

IIS_SLACK = 1e-7
"""A conflict is clear if it remains with every side widened by this much."""
IIS_REACH = 1e12
"""A Farkas ray needs no exact check if it rules out all points up to this size."""
IIS_SUPPORT = 1e-11
"""A limit whose share of a Farkas ray is below this is not part of the conflict."""

# --- Lattice reformulation. ---

LATTICE_THINNEST = 1e-3
"""In the relaxation's shape, a row is at least this share of its smallest entry wide."""
LATTICE_WIDEST = 1e6
"""A range of more steps than this counts as unbounded."""
LATTICE_LARGEST_ENTRY = 1e14
"""Whole numbers up to this size are exact, and so are their sums."""
LATTICE_LARGEST_INEXACT = 1e6
"""A sum of fractions up to this size has a rounding error far below the feasibility tolerance."""
