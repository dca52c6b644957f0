"""The runs that a config asks for: every model, with every seed, under every setting."""

import hashlib
import itertools
import json
import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bnb.core.config import flatten, make_options
from bnb.errors import InputError
from bnb.plugins.toolkit import Toolkit
from cluster.experiments.config import DEFAULT_VARIANT, Config, Overrides, overridden, read_config
from cluster.experiments.instances import Instance, find_instances
from cluster.experiments.peers import PEERS
from cluster.experiments.source import Source

OWN_SOLVER = "bnb"
MOST_RUNS = 1_000_000
ID_DIGITS = 10
# A default that depended on the machine would make results from two machines differ, and a hang needs a limit to show.
BASE_OPTIONS: dict[str, Any] = {"workers": 1, "time_limit": 3600.0, "gap": 1e-4}


@dataclass(frozen=True, eq=False)
class Setting:
    """A variant or peer at one point of the grid. A peer's `grid` and `options` hold only what it understands."""

    solver: str
    variant: str
    grid: dict[str, Any]
    options: dict[str, Any]
    parameters: dict[str, Any]
    title: str

    def label(self, without: str | None = None) -> str:
        values = [f"{key}={text_of(value)}" for key, value in self.grid.items() if key != without]
        return " ".join([self.title, *values]).strip() or OWN_SOLVER

    @property
    def time_limit(self) -> float:
        return self.options["time_limit"]

    @property
    def cores(self) -> int:
        """Of the machine that the run starts on."""
        elsewhere = self.options.get("backend") in ("inline", "simulated") or self.options.get("address")
        return 1 if elsewhere else self.options.get("workers") or 1


@dataclass(frozen=True, eq=False)
class Run:
    instance: Instance
    setting: Setting
    seed: int

    @cached_property
    def id(self) -> str:
        """Names the run's folder. It stays the same when the run's inputs change, which is how a change shows."""
        identity = [self.instance.name, self.setting.variant, self.setting.grid, self.seed]
        digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:ID_DIGITS]
        words = (re.sub(r"\W+", "_", name, flags=re.ASCII)[:40] for name in (self.instance.name, self.setting.variant))
        return f"{'-'.join(words)}-{self.seed}-{digest}"

    @property
    def label(self) -> str:
        return f"{self.instance.name}, {self.setting.label()}, seed {self.seed}"

    @property
    def optimum(self) -> float | None:
        """The known one, if the run is of the model itself."""
        known = self.instance.known
        return None if known is None or isinstance(known, str) or self.setting.options.get("relax") else known

    @property
    def inputs(self) -> dict[str, Any]:
        """All that the result depends on, the solver's version aside."""
        setting = self.setting
        parameters = {f"parameters.{key}": value for key, value in setting.parameters.items()}
        return {"model": self.instance.sha256, "solver": setting.solver, **setting.options, **parameters}


@dataclass(frozen=True)
class Plan:
    source: Source
    config: Config
    instances: list[Instance]
    settings: list[Setting]
    runs: list[Run]

    @property
    def title(self) -> str:
        return self.config.title or self.source.path.stem

    @property
    def baseline(self) -> Setting:
        return next((of for of in self.settings if of.variant == self.config.baseline), self.settings[0])


def make_plan(path: Path, overrides: Overrides | None = None) -> Plan:
    overrides = overrides or Overrides()
    source = Source.read(path)
    config = overridden(read_config(source), overrides)
    instances = find_instances(config, source, overrides)
    counts = (len(instances), len(config.seeds), len(config.variants) + len(config.peers))
    if (count := math.prod((*counts, *map(len, config.grid.values())))) > MOST_RUNS:
        raise InputError(f"{path}: that makes {count:,} runs; an experiment may have {MOST_RUNS:,}")
    settings = _own_settings(config, source) + _peer_settings(config, source)
    if config.peers and (lazy := [instance.name for instance in instances if instance.recipe is not None]):
        raise source.error("peers", f'{lazy[0]} has lazy rows, which only bnb is given; use form = "flow" beside peers')
    # The settings take turns, so that a drift in the machine's speed falls on all alike.
    runs = [Run(instance, of, seed) for seed in config.seeds for instance in instances for of in settings]
    return Plan(source, config, instances, settings, runs)


def text_of(value: Any) -> str:
    """An option's value as TOML spells it, with no quotes."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else "none" if value is None else json.dumps(value)


def _points(grid: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def _own_settings(config: Config, source: Source) -> list[Setting]:
    settings = []
    for name, own in config.variants.items():
        unnamed = name == DEFAULT_VARIANT and len(config.variants) == 1
        title = name if not unnamed else OWN_SOLVER if config.peers else ""
        for point in _points(config.grid):
            options: dict[str, Any] = BASE_OPTIONS | config.options | own | point
            if options.get("spill_dir"):
                options["spill_dir"] = str(source.path.absolute().parent / options["spill_dir"])
            settings.append(Setting(OWN_SOLVER, name, point, options, {}, title))
            try:
                Toolkit(make_options(options)).check()
            except InputError as error:
                raise InputError(f"{source.path}: in the setting {settings[-1].label()}: {error}") from None
    return settings


def _peer_settings(config: Config, source: Source) -> list[Setting]:
    settings = []
    for name, table in config.peers.items():
        solver = table.solver or name
        peer, parameters = PEERS[solver], dict(flatten(table.parameters))
        if peer.version() is None:
            cause = f"{peer.package} is not installed; install it, or leave this peer out with --variants"
            raise source.error(f"peers.{name}", cause)
        for key, value in parameters.items():
            if not peer.accepts(key, value):
                raise source.error(f"peers.{name}.parameters.{key}", f"{solver} knows no such parameter or value")
        for point in _points({key: values for key, values in config.grid.items() if key in peer.options}):
            options = {key: value for key, value in (BASE_OPTIONS | config.options).items() if key in peer.options}
            settings.append(Setting(solver, name, point, options | point, parameters, name))
    return settings
