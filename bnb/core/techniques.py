"""The switches of the solver's techniques, one group for each family."""

from pydantic import BaseModel, ConfigDict


class Switches(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class PresolveSwitches(Switches):
    enabled: bool = True
    bound_tightening: bool = True
    coefficient_tightening: bool = True
    divisibility: bool = True
    residues: bool = True
    rounding: bool = True
    dual_fixing: bool = True
    dual_bounds: bool = True
    dual_strengthening: bool = True
    dual_substitution: bool = True
    stuffing: bool = True
    aggregation: bool = True
    projection: bool = True
    implied_rows: bool = True
    parallel_rows: bool = True
    parallel_columns: bool = True
    dominated_columns: bool = True
    implied_integers: bool = True
    sparsify: bool = True
    probing: bool = True
    lifting: bool = True
    cliques: bool = True
    sets: bool = True


class CutSwitches(Switches):
    enabled: bool = True
    implied_bound: bool = True
    clique: bool = True
    sequencing: bool = True
    cover: bool = True
    flow_cover: bool = True  # accepted, but has no effect: `cover` and `mir` find these cuts
    flow_path: bool = True
    mir: bool = True
    zero_half: bool = True
    gomory: bool = True
    tree: bool = True


class HeuristicSwitches(Switches):
    enabled: bool = True
    feasibility_jump: bool = True
    rounding: bool = True
    fix_and_propagate: bool = True
    diving: bool = True
    pump: bool = True
    one_opt: bool = True
    rens: bool = True
    rins: bool = True
    neighbourhoods: bool = True
    local_search: bool = True
    learning: bool = True
    rough_point: bool = True


class SearchSwitches(Switches):
    warm_start: bool = True
    propagation: bool = True
    conflicts: bool = True
    branching: str = "reliability"
    strong_branching: bool = True
    reduced_cost_fixing: bool = True
    restarts: bool = True
    components: bool = True
    symmetry: bool = True
    lattice: bool = True
