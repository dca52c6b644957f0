"""Everything that a user can set for a solve."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from bnb.core.techniques import CutSwitches, HeuristicSwitches, PresolveSwitches, SearchSwitches, Switches
from lpcore import tolerances

_MEGABYTES = {"mb": 1.0, "gb": 1e3, "tb": 1e6, "mib": 1.048576, "gib": 1073.741824, "tib": 1099511.627776}


def _megabytes(value: Any) -> Any:
    size = re.fullmatch(r"\s*(\d+\.?\d*)\s*([mgt])(i?)b?\s*", value.lower()) if isinstance(value, str) else None
    return float(size[1]) * _MEGABYTES[f"{size[2]}{size[3]}b"] if size else value


class Simulation(Switches):
    """The costs that the `simulated` back end charges, in seconds, and the chance of each fault."""

    work_seconds: float = Field(default=1.6e-9, gt=0, allow_inf_nan=False)
    """The time that one unit of counted work takes."""
    message_seconds: float = Field(default=1e-4, gt=0, allow_inf_nan=False)
    """The time that one message travels."""
    driver_seconds: float = Field(default=4e-4, ge=0, allow_inf_nan=False)
    """The driver's time for each outcome."""
    driver_node_seconds: float = Field(default=5e-6, ge=0, allow_inf_nan=False)
    """The driver's further time for each open node in an outcome."""
    report_seconds: float = Field(default=2e-4, ge=0, allow_inf_nan=False)
    """The top driver's time for each report of a host."""
    loan_node_seconds: float = Field(default=2e-6, ge=0, allow_inf_nan=False)
    """The top driver's further time for each node that it takes from one host and lends to another."""
    worker_seconds: float = Field(default=3e-4, ge=0, allow_inf_nan=False)
    """A worker's time for each task, beside the search itself."""
    crash: float = Field(default=0.0, ge=0, le=1)
    """The chance that a task crashes its worker."""
    crash_host: float = Field(default=0.0, ge=0, le=1)
    """The chance that a host crashes as it reports."""
    lose: float = Field(default=0.0, ge=0, le=1)
    """The chance that a message is lost."""
    delay: float = Field(default=0.0, ge=0, le=1)
    """The chance that a message comes late."""
    repeat: float = Field(default=0.0, ge=0, le=1)
    """The chance that a message comes twice."""


class Options(BaseModel):
    """The options of one solve, given as keywords. They cannot be changed afterwards."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    gap: float = Field(default=1e-4, ge=0, allow_inf_nan=False)
    """A MILP counts as solved once its relative gap is this small."""
    absolute_gap: float = Field(default=tolerances.ABSOLUTE_GAP, ge=0, allow_inf_nan=False)
    """A MILP also counts as solved once its bound is this close to its objective. Less than 1e-6 counts as 1e-6."""
    cutoff: float | None = Field(default=None, allow_inf_nan=False)
    """Only solutions that are at least this good are sought. If there is none, the status is `cutoff`."""
    solution_limit: int | None = Field(default=None, ge=1)
    """The solve stops after this many better solutions. An accepted start counts as one."""
    feasibility_tolerance: float = Field(default=tolerances.FEASIBILITY, ge=1e-9, le=1e-2)
    """A solution may break a row or a bound by this much. With a larger value than the default, such starts are
    accepted, but the rows are widened only if the model is otherwise infeasible."""
    integrality_tolerance: float = Field(default=tolerances.INTEGRALITY, ge=1e-9, le=1e-1)
    """A value of a node or a start that is this near to a whole number is rounded without branching. The rounded point
    is checked, so solutions are still exactly whole."""
    time_limit: float | None = Field(default=None, ge=0)
    """The solve stops after this many seconds. A resumed solve counts afresh."""
    node_limit: int | None = Field(default=None, ge=0)
    """The solve stops after this many nodes, but always finishes the root first. A resumed solve counts afresh."""
    memory_limit: Annotated[Annotated[float, Field(gt=0, allow_inf_nan=False)] | None, BeforeValidator(_megabytes)] = (
        None
    )
    """The solve stays within this memory, or stops. Give a number of megabytes, or a size such as `8GB`."""
    seed: int = Field(default=0, ge=0, lt=2**31)
    """This seeds all random choices."""
    emphasis: Literal["balanced", "solutions", "bound"] = "balanced"
    """With `solutions` the heuristics get more of the work, and with `bound` they get less."""
    relax: bool = False
    """Only the linear relaxation is solved."""
    lp_method: Literal["auto", "dual", "primal", "ipm", "pdlp", "concurrent"] = "auto"
    """This method solves an LP, or the first LP of a MILP."""
    crossover: bool = True
    """If this is false, an LP may end at an interior point, which has no basis. `sensitivity` overrides it."""
    sensitivity: bool = False
    """The result also has duals, slacks, and the ranges of costs and sides."""

    workers: int | None = Field(default=None, ge=1, le=65536)
    """The solve uses this many cores. By default it takes all that its affinity and its cgroup allow, or all the CPUs
    of a cluster."""
    workers_per_host: int | None = Field(default=None, ge=1)
    """A driver feeds at most this many workers, and a machine with more gets several drivers."""
    backend: Literal["auto", "inline", "process", "ray", "simulated"] = "auto"
    """This is the kind of workers. `auto` means `ray` if there is an `address`, `inline` on one core, and otherwise
    `process`."""
    address: str | None = Field(default=None, min_length=1)
    """The solve joins the Ray cluster at this `HOST:PORT`. With `auto`, Ray finds the cluster."""
    deterministic: bool = False
    """A search on several workers repeats exactly."""
    racing: bool = True
    """Spare cores solve the root with other settings, and the first to finish is used."""
    nodes_per_task: int | None = Field(default=None, ge=1)
    """A task searches at most this many nodes. With 1, the driver checks the certificate of every node's LP."""
    worker_timeout: float = Field(default=60.0, gt=0)
    """A busy worker is replaced after this many seconds of silence."""
    cluster_timeout: float = Field(default=30.0, gt=0)
    """The solve fails if Ray leaves it without any worker for this many seconds."""

    checkpoint: Path | None = None
    """The search is saved to this file, at intervals and when it ends."""
    checkpoint_every: float = Field(default=60.0, gt=0)
    """This many seconds pass between two checkpoints."""
    resume: Path | None = None
    """The search goes on from this checkpoint."""
    proof: Path | None = None
    """An exact proof of the answer is written to this file."""
    log_file: Path | None = None
    """The model's size, the options, the progress, the warnings and the result are appended to this file."""
    spill_dir: Path | None = None
    """Open nodes go into this folder when memory is short. By default it is the system's temporary folder."""
    debug_solution: Path | None = None
    """The solve stops with an error at the first step that wrongly cuts off the solution in this file."""

    presolve: PresolveSwitches = PresolveSwitches()
    cuts: CutSwitches = CutSwitches()
    heuristics: HeuristicSwitches = HeuristicSwitches()
    search: SearchSwitches = SearchSwitches()
    parameters: dict[str, dict[str, float | bool]] = {}
    """These are the parameters of the plug-ins, as in `parameters.rins.nodes`."""
    simulation: Simulation = Simulation()
