"""The switches of the solver's techniques, one group for each family."""

from pydantic import BaseModel, ConfigDict


class Switches(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class PresolveSwitches(Switches):
    enabled: bool = True


class CutSwitches(Switches):
    enabled: bool = True
    implied_bound: bool = True
    clique: bool = True
    cover: bool = True
    flow_cover: bool = True
    mir: bool = True
    zero_half: bool = True
    gomory: bool = True


class HeuristicSwitches(Switches):
    enabled: bool = True


class SearchSwitches(Switches):
    warm_start: bool = True
