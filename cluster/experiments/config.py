"""The config of an experiment: its schema, and the checks that run before any solve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from bnb.core.config import defaults, flatten, make_options
from bnb.errors import InputError
from cluster.experiments.generators import FAMILIES, AnyFamily
from cluster.experiments.peers import PEERS
from cluster.experiments.sketch import LARGEST_SIZE, Seeds
from cluster.experiments.source import Source, suggestion

FORMAT_VERSION = 1
DEFAULT_VARIANT = "default"
_NOT_FOR_EXPERIMENTS = {
    "seed": "list the seeds in the top-level key seeds",
    "checkpoint": "all runs would share the file",
    "proof": "all runs would share the file",
    "resume": "all runs would share the file",
    "debug_solution": "it fits only one model",
}


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class Peer(_Table):
    """`solver` defaults to the peer's name; `parameters` are in the peer's own terms."""

    solver: str | None = None
    parameters: dict[str, Any] = {}


class Config(_Table):
    version: Literal[1] = 1
    title: str | None = None
    models: list[Annotated[str, Field(min_length=1)]] = []
    generate: list[AnyFamily] = []
    seeds: Seeds = [0]
    options: dict[str, Any] = {}
    grid: dict[str, Any] = {}
    variants: dict[str, dict[str, Any]] = {}
    peers: dict[str, Peer] = {}
    optima: dict[str, Any] = {}
    baseline: str | None = None
    shift: float = Field(default=1.0, ge=0, allow_inf_nan=False)
    tolerance: float = Field(default=1e-5, ge=0, allow_inf_nan=False)
    grace: float = Field(default=30.0, gt=0, le=1e6)

    @field_validator("models", mode="before")
    @classmethod
    def _one_pattern(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("peers", mode="before")
    @classmethod
    def _peers_by_name(cls, value: Any) -> Any:
        return {str(name): {} for name in value} if isinstance(value, list) else value


@dataclass(frozen=True)
class Overrides:
    """What the command line changes in a config."""

    models: list[str] = field(default_factory=list)
    only: list[str] = field(default_factory=list)
    skip: list[str] = field(default_factory=list)
    variants: list[str] = field(default_factory=list)
    seeds: list[int] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    grid: dict[str, list[Any]] = field(default_factory=dict)


def read_config(source: Source) -> Config:
    """The checked config. Its options have dotted keys and values of the options' own types."""
    table = source.table()
    if (version := table.get("version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise source.error("version", f"format {version!r} is unknown; this bnb reads version {FORMAT_VERSION}")
    try:
        config = Config(**table)
    except ValidationError as error:
        faults = error.errors()
        fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
        raise source.error(*_explain(fault)) from None

    def checked(place: str, settings: Mapping[str, Any], check: Any) -> dict[str, Any]:
        values = {}
        for key, value in flatten(settings):
            try:
                values[key] = check(key, value)
            except InputError as error:
                misplaced = f"{key} belongs above the first [table]" if key in Config.model_fields else None
                raise source.error(f"{place}.{key}", misplaced or str(error).removeprefix(f"option {key}: ")) from None
        return values

    variants = {name: checked(f"variants.{name}", own, option_value) for name, own in config.variants.items()}
    config = config.model_copy(
        update={
            "options": checked("options", config.options, option_value),
            "grid": checked("grid", config.grid, grid_values),
            "variants": variants or {DEFAULT_VARIANT: {}},
            "optima": checked("optima", config.optima, _optimum),
        }
    )
    _check_relations(config, source)
    return config


def overridden(config: Config, overrides: Overrides) -> Config:
    """An option from the command line replaces its axis of the grid, and an axis replaces the option."""
    options = {key: option_value(key, value) for key, value in overrides.options.items()}
    axes = {key: grid_values(key, values) for key, values in overrides.grid.items()}
    names = [*config.variants, *config.peers]
    for name in overrides.variants:
        if name not in names:
            raise InputError(f"--variants: the config has no variant or peer {name!r}; {suggestion(name, names)}")
    wanted = overrides.variants or names
    variants = {name: own for name, own in config.variants.items() if name in wanted}
    for name, own in variants.items():
        if shared := own.keys() & axes.keys():
            raise InputError(f"--grid {min(shared)}: the variant {name} sets that option itself")
    return config.model_copy(
        update={
            "seeds": overrides.seeds or config.seeds,
            "options": config.options | options,
            "grid": {key: values for key, values in config.grid.items() if key not in options} | axes,
            "variants": variants,
            "peers": {name: peer for name, peer in config.peers.items() if name in wanted},
            "baseline": config.baseline if config.baseline in wanted else None,
        }
    )


def option_value(key: str, value: Any) -> Any:
    """The value as the option's own type, in a form that JSON can hold."""
    if key in _NOT_FOR_EXPERIMENTS:
        raise InputError(f"option {key}: not for an experiment: {_NOT_FOR_EXPERIMENTS[key]}")
    options = make_options({key: value})
    if key == "time_limit" and not 0 < (options.time_limit or 0) <= 1e7:
        raise InputError(f"option {key}: an experiment needs a limit above 0 and up to 1e7 seconds (got {value!r})")
    if key == "workers" and options.workers is None:
        raise InputError(f"option {key}: an experiment needs a number")
    return dict(flatten(options.model_dump(mode="json")))[key]


def grid_values(key: str, values: Any) -> list[Any]:
    if not isinstance(values, list) or not values:
        if key not in defaults():
            option_value(key, values)  # a misspelt key is the likelier fault
        raise InputError(f"option {key}: an axis of the grid is a list of one value or more (got {values!r})")
    checked = [option_value(key, value) for value in values]
    if len(set(checked)) < len(checked):
        raise InputError(f"option {key}: a value is listed twice")
    return checked


def _optimum(name: str, value: Any) -> float | str:
    if value in ("infeasible", "unbounded"):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f'give a number, "infeasible" or "unbounded" (got {value!r})')
    return float(value)


def _check_relations(config: Config, source: Source) -> None:
    seed_lists = {"seeds": config.seeds} | {f"generate.{k}.seeds": of.seeds for k, of in enumerate(config.generate)}
    for place, seeds in seed_lists.items():
        if len(set(seeds)) < len(seeds):
            raise source.error(place, "a seed is listed twice")
    for position, family in enumerate(config.generate):
        if family.size > LARGEST_SIZE:
            raise source.error(f"generate.{position}", f"the sizes multiply to more than {LARGEST_SIZE:,}")
    for name, own in config.variants.items():
        if shared := own.keys() & config.grid.keys():
            raise source.error(f"variants.{name}.{min(shared)}", "the grid sets this option too")
    for name, peer in config.peers.items():
        if name in config.variants:
            raise source.error(f"peers.{name}", "a variant has this name too")
        if (solver := peer.solver or name) not in PEERS:
            place = f"peers.{name}.solver" if peer.solver else f"peers.{name}"
            raise source.error(place, f"unknown solver {solver!r}; {suggestion(solver, PEERS)}")
    names = [*config.variants, *config.peers]
    if config.baseline is not None and config.baseline not in names:
        raise source.error("baseline", f"no variant or peer has this name; {suggestion(config.baseline, names)}")


def _explain(fault: Mapping[str, Any]) -> tuple[str, str]:
    """The dotted key and the cause of one of pydantic's errors."""
    path = [str(part) for part in fault["loc"]]
    schema: type[BaseModel] = Peer if path[0] == "peers" else Config
    if path[0] == "generate" and len(path) > 2:
        schema = FAMILIES[path.pop(2)]
    key = ".".join(path)
    if fault["type"] == "extra_forbidden":
        if schema is Config and path[0] in {name.partition(".")[0] for name in defaults()} - {"seed"}:
            return key, "this is an option of the solver; put it under [options]"
        if schema is not Config and path[-1] in Config.model_fields:
            return key, f"{path[-1]} belongs above the first [table]"
        return key, f"unknown key; {suggestion(path[-1], schema.model_fields)}"
    if fault["type"] == "union_tag_invalid":
        return f"{key}.kind", f"unknown kind {fault['ctx']['tag']!r}; {suggestion(fault['ctx']['tag'], FAMILIES)}"
    if fault["type"] == "union_tag_not_found":
        return key, f"the key kind is missing; {suggestion('', FAMILIES)}"
    if key == "generate" and isinstance(fault["input"], dict):
        return key, "write [[generate]], with two brackets"
    cause = fault["msg"].replace("dictionary or instance of Peer", "table").replace("dictionary", "table")
    return key, f"{cause[0].lower()}{cause[1:]} (got {fault['input']!r})"
