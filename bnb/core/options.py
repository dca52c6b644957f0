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
    """The costs that the `simulated` back end charges, in seconds, and the chance of each fault for each task."""

    work_seconds: float = Field(default=1.6e-9, gt=0, allow_inf_nan=False)
    message_seconds: float = Field(default=1e-4, gt=0, allow_inf_nan=False)
    driver_seconds: float = Field(default=4e-4, ge=0, allow_inf_nan=False)
    driver_node_seconds: float = Field(default=5e-6, ge=0, allow_inf_nan=False)
    worker_seconds: float = Field(default=3e-4, ge=0, allow_inf_nan=False)
    crash: float = Field(default=0.0, ge=0, le=1)
    lose: float = Field(default=0.0, ge=0, le=1)
    delay: float = Field(default=0.0, ge=0, le=1)
    repeat: float = Field(default=0.0, ge=0, le=1)


class Options(BaseModel):
    """The options of one solve; `docs/guide/solving.md` describes each."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    gap: float = Field(default=1e-4, ge=0, allow_inf_nan=False)
    absolute_gap: float = Field(default=tolerances.ABSOLUTE_GAP, ge=0, allow_inf_nan=False)
    cutoff: float | None = Field(default=None, allow_inf_nan=False)
    solution_limit: int | None = Field(default=None, ge=1)
    feasibility_tolerance: float = Field(default=tolerances.FEASIBILITY, ge=1e-9, le=1e-2)
    integrality_tolerance: float = Field(default=tolerances.INTEGRALITY, ge=1e-9, le=1e-1)
    time_limit: float | None = Field(default=None, ge=0)
    node_limit: int | None = Field(default=None, ge=0)
    memory_limit: Annotated[Annotated[float, Field(gt=0, allow_inf_nan=False)] | None, BeforeValidator(_megabytes)] = (
        None
    )
    seed: int = Field(default=0, ge=0, lt=2**31)
    emphasis: Literal["balanced", "solutions", "bound"] = "balanced"
    relax: bool = False
    lp_method: Literal["auto", "dual", "primal", "ipm", "pdlp", "concurrent"] = "auto"
    crossover: bool = True
    sensitivity: bool = False

    workers: int | None = Field(default=None, ge=1, le=65536)
    backend: Literal["auto", "inline", "process", "ray", "simulated"] = "auto"
    address: str | None = Field(default=None, min_length=1)
    deterministic: bool = False
    racing: bool = True
    nodes_per_task: int | None = Field(default=None, ge=1)
    worker_timeout: float = Field(default=60.0, gt=0)
    cluster_timeout: float = Field(default=30.0, gt=0)

    checkpoint: Path | None = None
    checkpoint_every: float = Field(default=60.0, gt=0)
    resume: Path | None = None
    proof: Path | None = None
    log_file: Path | None = None
    spill_dir: Path | None = None
    debug_solution: Path | None = None

    presolve: PresolveSwitches = PresolveSwitches()
    cuts: CutSwitches = CutSwitches()
    heuristics: HeuristicSwitches = HeuristicSwitches()
    search: SearchSwitches = SearchSwitches()
    parameters: dict[str, dict[str, float | bool]] = {}
    simulation: Simulation = Simulation()
