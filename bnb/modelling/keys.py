"""The keys of a block, and how other blocks, dicts and pandas' objects are matched to them."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from bnb.errors import InputError
from bnb.modelling.terms import Indices


class MissingKey(InputError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


def is_pandas(given: Any, *kinds: str) -> bool:
    """Importing pandas is slow, and a program that holds one of its objects has done so."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(given, tuple(getattr(pandas, kind, ()) for kind in kinds))


class Keys:
    """Distinct keys in order. The parts of a tuple are its *levels*, which a pandas index may have `names` for.

    *Loose* keys come from a Series that met a block with none. They count only when it meets one that has keys.
    """

    def __init__(self, source: Any, names: Sequence[Hashable] = (), loose: bool = False) -> None:
        self.source, self.loose = source, loose
        self.names = tuple(source.names if is_pandas(source, "Index") else names)
        self._groups: dict[tuple[int, ...], dict[Any, list[int]]] = {}

    @staticmethod
    def of(given: Any) -> Keys:
        """From what a user gives as `index`. Several lists stand for all their combinations."""
        if isinstance(given, str | bytes) or not isinstance(given, Iterable) or is_pandas(given, "DataFrame"):
            raise InputError(f"index must be a list of keys or a pandas index, not {type(given).__name__}")
        keys = Keys(given if is_pandas(given, "Index") else _listed(given))
        if isinstance(keys.source, list) and keys.source and all(map(_is_axis, keys.source)):
            names = [getattr(axis, "name", None) for axis in keys.source]
            keys = Keys(list(product(*map(_listed, keys.source))), names)
        keys.places  # noqa: B018  (refuses repeats at once)
        return keys

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def labels(self) -> list[Any]:
        return self.source if isinstance(self.source, list) else self.source.tolist()

    @cached_property
    def places(self) -> dict[Any, int]:
        try:
            places = {key: place for place, key in enumerate(self.labels)}
        except TypeError as error:
            raise InputError(f"a key must be a number, text, a date or a tuple of them ({error})") from None
        if len(places) < len(self):
            repeated = next(key for place, key in enumerate(self.labels) if places[key] != place)
            raise InputError(f"the key {repeated!r} comes more than once")
        return places

    @cached_property
    def depth(self) -> int:
        """The number of levels, or 0 unless all keys are tuples of one length."""
        lengths = {len(key) if isinstance(key, tuple) else 0 for key in self.labels}
        return lengths.pop() if len(lengths) == 1 else 0

    @cached_property
    def index(self) -> Any:
        import pandas as pd

        if not isinstance(self.source, list):
            return self.source
        if self.depth:
            return pd.MultiIndex.from_tuples(self.source, names=self.names or None)
        return pd.Index(self.source, name=self.names[0] if self.names else None, tupleize_cols=False)

    def series(self, values: Any) -> Any:
        import pandas as pd

        return pd.Series(values, index=self.index)

    def spelt(self) -> list[str]:
        return [",".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in self.labels]

    def find(self, key: Any) -> tuple[Any, Keys | None]:
        """The place of a key; or the places and the keys that a pattern, a mask or a list of keys chooses."""
        try:
            return self.places[key], None
        except (KeyError, TypeError):
            pass
        if isinstance(key, list | np.ndarray) or is_pandas(key, "Index", "Series"):
            if len(key) and all(isinstance(item, bool | np.bool_) for item in key):
                return self._masked(key)
            chosen = Keys(key if is_pandas(key, "Index") else _listed(key), self.names)
            return self._places_of(chosen.places, "the block"), chosen
        pattern = key if isinstance(key, tuple) else (key,)
        is_open = any(map(_is_any, pattern))
        if (is_open and len(pattern) <= max(self.depth, 1)) or (is_open and not self) or len(pattern) < self.depth:
            places, keys = self.matching(pattern)
            if is_open or len(places):
                return places, keys
        raise MissingKey(f"the block has no key {key!r}")

    def matching(self, pattern: tuple[Any, ...]) -> tuple[Indices, Keys]:
        """`:` and "*" match anything. The keys that come back lack the levels that the pattern fixes."""
        fixed = tuple(level for level, part in enumerate(pattern) if not _is_any(part))
        if not fixed or not self:
            return np.arange(len(self)), self
        if len(pattern) > self.depth:
            raise InputError(f"the pattern {pattern!r} has more parts than the keys, such as {self.labels[0]!r}")
        wanted = tuple(pattern[level] for level in fixed)
        if not all(isinstance(part, Hashable) and not isinstance(part, slice) for part in wanted):
            raise InputError(f"each part of the pattern {pattern!r} must be one value, `:` or '*'")
        places = self._grouped(fixed).get(wanted[0] if len(fixed) == 1 else wanted, [])
        rest = tuple(level for level in range(self.depth) if level not in fixed)
        labels = [_projected(self.labels[place], rest) for place in places]
        return np.array(places, dtype=np.intp), Keys(labels, self._names_of(rest))

    def groups(self, by: Any, index: Any) -> tuple[list[list[int]], Keys]:
        """The places that share their levels `by`, for each key of `index` or else each that occurs."""
        levels = tuple(map(self._level, by if isinstance(by, list | tuple) else (by,))) if self else ()
        groups = self._grouped(levels)
        keys = Keys(list(groups), self._names_of(levels)) if index is None else Keys.of(index)
        keys._places_of(groups, "the index of the sum")
        return [groups.get(key, []) for key in keys.labels], keys

    def is_coarser(self, other: Keys) -> bool:
        return None not in self.names and bool(self.names) and set(self.names) < set(other.names)

    def places_in(self, other: Keys, exact: bool) -> Indices:
        """Where each key is in `other`. That may lack some named levels, and unless `exact` have more keys."""
        if other.source is self.source:
            return np.arange(len(self))
        labels = self.labels
        by_name = None not in other.names and bool(other.names) and set(other.names) <= set(self.names)
        if by_name and other.names != self.names and self.depth:
            levels = tuple(map(self.names.index, other.names))
            labels = [_projected(key, levels) for key in labels]
        places = other._places_of(labels, "the other operand")
        if exact and len(unused := np.setdiff1d(np.arange(len(other)), places)):
            raise MissingKey(
                f"only one side has the key {other.labels[unused[0]]!r}; select the same keys on both, or give a sum "
                "all of them with `index=`"
            )
        return places

    def aligned(self, given: Any, exact: bool = False) -> Any:
        """Data with keys of its own in the order of these. Anything else comes back as it is."""
        keys, values = split(given, self)
        return given if keys is None else np.asarray(values)[self.places_in(keys, exact)]

    def _masked(self, mask: Any) -> tuple[Indices, Keys]:
        if np.shape(marks := self.aligned(mask)) != (len(self),):
            raise InputError(f"a mask needs one entry for each of the {len(self)} keys")
        places = np.flatnonzero(marks)
        return places, Keys([self.labels[place] for place in places.tolist()], self.names)

    def _places_of(self, labels: Iterable[Any], owner: str) -> Indices:
        try:
            return np.array([self.places[key] for key in labels], dtype=np.intp)
        except KeyError as error:
            raise MissingKey(f"{owner} has no key {error.args[0]!r}") from None

    def _grouped(self, levels: tuple[int, ...]) -> dict[Any, list[int]]:
        if levels not in self._groups:
            groups: dict[Any, list[int]] = {}
            for place, key in enumerate(self.labels):
                groups.setdefault(_projected(key, levels), []).append(place)
            self._groups[levels] = groups
        return self._groups[levels]

    def _level(self, level: Any) -> int:
        if self.depth and level is not None and level in self.names:
            return self.names.index(level)
        if isinstance(level, int) and -self.depth <= level < self.depth:
            return level % self.depth
        raise InputError(f"keys such as {self.labels[0]!r} have no level {level!r}; give a part's position or name")

    def _names_of(self, levels: tuple[int, ...]) -> list[Hashable]:
        return [self.names[level] for level in levels] if self.names else []


def split(given: Any, like: Keys) -> tuple[Keys | None, Any]:
    """The keys and values of a dict or a Series. A table's keys are pairs of a row and a column."""
    if isinstance(given, Mapping):
        return Keys(list(given)), list(given.values())
    if is_pandas(given, "DataFrame") and like.depth >= 2:
        given = given.stack(future_stack=True)
    return (Keys(given.index), given.to_numpy()) if is_pandas(given, "Series") else (None, given)


def _listed(given: Any) -> list[Any]:
    if isinstance(given, np.ndarray):
        return list(map(tuple, given.tolist())) if given.ndim > 1 else given.tolist()
    # The order of a set of strings changes from run to run.
    return sorted(given, key=repr) if isinstance(given, set | frozenset) else list(given)


def _is_axis(item: Any) -> bool:
    return isinstance(item, list | range | set | np.ndarray | type({}.keys())) or is_pandas(item, "Index")


def _is_any(part: Any) -> bool:
    return part == slice(None) if isinstance(part, slice) else isinstance(part, str) and part == "*"


def _projected(key: tuple[Any, ...], levels: tuple[int, ...]) -> Any:
    return key[levels[0]] if len(levels) == 1 else tuple(key[level] for level in levels)
