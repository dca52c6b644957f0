"""The switches of the solver's techniques, one group for each family."""

from pydantic import BaseModel, ConfigDict


class Switches(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class PresolveSwitches(Switches):
    """Presolve makes a model smaller and tighter before it is solved."""

    enabled: bool = True
    """Use presolve at all."""
    bound_tightening: bool = True
    """Narrow the bounds of columns by what the rows imply."""
    coefficient_tightening: bool = True
    """Shrink the coefficients of integer columns, such as big-Ms."""
    divisibility: bool = True
    """Use the common divisors of integer rows."""
    residues: bool = True
    """Combine integer equations modulo small primes."""
    rounding: bool = True
    """Replace an integer row by a rounding that implies it."""
    dual_fixing: bool = True
    """Fix a column if nothing is lost by moving it to a bound."""
    dual_bounds: bool = True
    """Find dominated columns and tight rows from bounds on the duals."""
    dual_strengthening: bool = True
    """Move a bound in to where all the column's rows hold anyway."""
    dual_substitution: bool = True
    """Replace a column by the binary that switches the only row in its way."""
    stuffing: bool = True
    """Fix continuous columns that lie in one row, and are sure to fit or not to."""
    aggregation: bool = True
    """Substitute implied free columns and slacks."""
    projection: bool = True
    """Eliminate a continuous column with no cost between two inequalities."""
    implied_rows: bool = True
    """Remove rows that other rows make redundant."""
    parallel_rows: bool = True
    """Merge rows that are multiples of each other."""
    parallel_columns: bool = True
    """Merge or fix columns that are multiples of each other."""
    dominated_columns: bool = True
    """Fix a column whose place another can always take."""
    implied_integers: bool = True
    """Mark continuous columns that may be taken as whole."""
    sparsify: bool = True
    """Add an equation to other rows where that cancels entries."""
    probing: bool = True
    """Try both values of each binary column."""
    lifting: bool = True
    """Let probing strengthen the coefficients of the column that it tries."""
    cliques: bool = True
    """Find, extend and merge sets of binaries of which only one can be 1."""
    sets: bool = True
    """Write ordered sets with bounded members as rows on binary columns."""


class CutSwitches(Switches):
    """Cuts are added rows that tighten the relaxation."""

    enabled: bool = True
    """Use cuts at all."""
    implied_bound: bool = True
    """Separate bounds that a binary column implies for another column."""
    clique: bool = True
    """Separate clique cuts."""
    sequencing: bool = True
    """Separate completion-time cuts for jobs that cannot overlap."""
    cover: bool = True
    """Separate lifted covers and roundings of single rows."""
    flow_cover: bool = True
    """This is accepted but has no effect, because `cover` and `mir` find these cuts."""
    flow_path: bool = True
    """Separate cuts along paths of flow, as in lot sizing."""
    cut_set: bool = True
    """Separate cut-set inequalities of networks that carry one commodity or many."""
    mir: bool = True
    """Separate mixed-integer roundings of sums of rows."""
    zero_half: bool = True
    """Separate zero-half cuts."""
    gomory: bool = True
    """Separate Gomory mixed-integer cuts."""
    tree: bool = True
    """Also separate cuts at nodes of the tree."""


class HeuristicSwitches(Switches):
    """Heuristics look for good solutions."""

    enabled: bool = True
    """Use heuristics at all."""
    feasibility_jump: bool = True
    """Seek a first solution by a short local search that needs no LP."""
    rounding: bool = True
    """Round the LP's point, and shift values to repair rows."""
    fix_and_propagate: bool = True
    """Round one column at a time, with propagation."""
    diving: bool = True
    """Dive from the LP's point by fixing columns and solving again."""
    pump: bool = True
    """Run the feasibility pump at the root."""
    one_opt: bool = True
    """Improve a new incumbent by moving one or two columns."""
    rens: bool = True
    """Search the columns that the LP leaves fractional."""
    rins: bool = True
    """Search the columns in which the LP and the incumbent differ."""
    neighbourhoods: bool = True
    """Search the other neighbourhoods of the incumbent."""
    local_search: bool = True
    """Run a weighted local search beside the tree."""
    learning: bool = True
    """Run a search that needs no LP and learns clauses beside the tree."""
    rough_point: bool = True
    """Guide the others by a rough solution of the root's LP while that is unsolved."""


class SearchSwitches(Switches):
    """These are the techniques of the root and the tree."""

    warm_start: bool = True
    """Start the LP of each node from its parent's basis."""
    propagation: bool = True
    """Tighten bounds at each node by what the rows imply."""
    conflicts: bool = True
    """Learn why a node was empty."""
    branching: str = "reliability"
    """Branch by the rule whose plug-in has this name."""
    strong_branching: bool = True
    """Try a column's children until its pseudocosts are reliable."""
    reduced_cost_fixing: bool = True
    """Tighten bounds by the reduced costs."""
    restarts: bool = True
    """Presolve again once many columns are fixed, or the tree is large."""
    components: bool = True
    """Solve independent parts of the model separately."""
    symmetry: bool = True
    """Detect symmetry, and rule out copies of solutions."""
    lattice: bool = True
    """Also search a small problem in a reduced lattice basis."""
    probing: bool = True
    """Let spare workers probe beside the root, with the cutoff and what has been learnt."""
    variants: bool = True
    """Let spare workers search the whole problem with other settings while the tree is narrow."""
