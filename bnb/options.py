"""Everything that a user can set for a solve."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from bnb.techniques import CutSwitches, HeuristicSwitches, PresolveSwitches, SearchSwitches


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    gap: float = Field(default=1e-4, ge=0, allow_inf_nan=False)
    seed: int = Field(default=0, ge=0, lt=2**31)
    deterministic: bool = False
    lp_method: Literal["auto", "dual", "primal", "ipm"] = "auto"
    presolve: PresolveSwitches = PresolveSwitches()
    cuts: CutSwitches = CutSwitches()
    heuristics: HeuristicSwitches = HeuristicSwitches()
    search: SearchSwitches = SearchSwitches()
