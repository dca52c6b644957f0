"""The plug-ins that a search uses, with their parameters."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from bnb.core.options import Options
from bnb.core.plugin import COMMON_PARAMETERS, Parameter, Parameters, Spec
from bnb.core.profile import FULL, Profile
from bnb.engine.branching import BranchingRule
from bnb.engine.cuts.separator import Separator
from bnb.errors import InputError
from bnb.model.formats.text import quote
from bnb.plugins.catalogue import BUILT_IN
from bnb.plugins.heuristics.base import Heuristic
from bnb.plugins.neighbourhoods.base import Neighbourhood

KINDS = Separator, Heuristic, Neighbourhood, BranchingRule

Chosen = list[tuple[type[Any], Parameters]]


@dataclass(frozen=True)
class Toolkit:
    """`own` are the user's plug-ins."""

    options: Options
    own: tuple[type[Any], ...] = ()
    profile: Profile = FULL

    def check(self) -> None:
        """Raises InputError for a plug-in that is none, and for an unknown name or a bad value in the options."""
        for kind in self.own:
            if not (isinstance(kind, type) and issubclass(kind, KINDS)):
                raise InputError(f"{kind!r} is not a subclass of {', '.join(base.__name__ for base in KINDS)}")
            if not isinstance(kind.spec, Spec) or not kind.spec.name.isidentifier():
                raise InputError(f"the plug-in {kind.__name__} needs `spec = Spec(name)`, with a word as its name")
        named: dict[str, type[Any]] = {}
        for kind in BUILT_IN + self.own:
            if named.setdefault(kind.spec.name, kind) is not kind:
                raise InputError(f"two plug-ins are named {kind.spec.name}")
        for name in self.options.parameters:
            self._parameters(named[_known(name, named, "plug-in")].spec)
        rules = [name for name, kind in named.items() if issubclass(kind, BranchingRule)]
        _known(self.options.search.branching, rules, "branching rule")

    def parameters(self) -> dict[str, Parameters]:
        """The values of every plug-in, by its name."""
        return {kind.spec.name: self._parameters(kind.spec) for kind in BUILT_IN + self.own}

    def unimportable(self) -> list[str]:
        """The user's plug-ins that another process cannot find by their module and name."""
        return [kind.spec.name for kind in self.own if kind.__module__ == "__main__" or "<" in kind.__qualname__]

    def with_options(self, **changes: Any) -> "Toolkit":
        return replace(self, options=self.options.model_copy(update=changes))

    def separators(self) -> Chosen:
        return self._chosen(Separator, self.options.cuts)

    def heuristics(self) -> Chosen:
        return self._chosen(Heuristic, self.options.heuristics)

    def neighbourhoods(self) -> Chosen:
        return [] if self.profile.nested else self._chosen(Neighbourhood, self.options.heuristics)

    def may_learn(self) -> bool:
        """Whether the learning search may run."""
        options = self.options
        return options.heuristics.learning and options.search.conflicts and options.search.propagation

    def branching(self) -> tuple[type[BranchingRule], Parameters]:
        kind = next(kind for kind in BUILT_IN + self.own if kind.spec.name == self.options.search.branching)
        parameters = self._parameters(kind.spec)
        return kind, parameters if self.options.search.strong_branching else parameters | {"effort": 0.0}

    def _chosen(self, base: type[Any], switches: Any) -> Chosen:
        if not switches.enabled:
            return []
        kinds = sorted((kind for kind in BUILT_IN + self.own if issubclass(kind, base)), key=lambda k: k.spec.order)
        return [
            (kind, parameters)
            for kind in kinds
            if getattr(switches, kind.spec.switch or "enabled") and (kind.spec.nested or not self.profile.nested)
            if (parameters := self._parameters(kind.spec))["enabled"]
        ]

    def _parameters(self, spec: Spec) -> dict[str, Any]:
        declared = {**COMMON_PARAMETERS, **spec.parameters}
        values = {key: parameter.default for key, parameter in declared.items()}
        for key, value in self.options.parameters.get(spec.name, {}).items():
            parameter = declared[_known(key, declared, f"parameter of {spec.name}")]
            values[key] = _converted(value, parameter, f"parameters.{spec.name}.{key}")
        return values


def _known(name: str, names: Iterable[str], what: str) -> str:
    if name not in (listed := list(names)):
        close = difflib.get_close_matches(name[:100], listed, n=1)
        advice = f"did you mean {close[0]}?" if close else f"choose from {', '.join(listed)}"
        raise InputError(f"unknown {what}: {quote(name)}; {advice}")
    return name


def _converted(value: float, parameter: Parameter, key: str) -> float:
    kind = type(parameter.default)
    if not (parameter.least <= value <= min(parameter.most, 1e18) and kind(value) == value):
        wanted = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
        span = "" if kind is bool else f" from {parameter.least:g} to {parameter.most:g}"
        raise InputError(f"option {key}: expected {wanted}{span} (got {value!r})")
    return kind(value)
