"""Which options, priority and tags a job may have.

An option is allowed by its type: numbers, switches and fixed choices. Whatever takes free text, a path or an object
could name something on the server, so it is refused, also when it is added to `Options` later. The
exceptions are the names of plug-ins, which must be those of built-in ones.
"""

import json
import math
from collections.abc import Iterator
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from bnb.core.config import flatten, make_options
from bnb.core.options import Options
from bnb.errors import InputError
from bnb.plugins.toolkit import Toolkit
from cluster.service.policy import ONE_CORE_BACKENDS
from cluster.service.schemas import MOST_PRIORITY, MOST_TAGS, check_tag

PLUGIN_KEYS = {"parameters", "search.branching"}
CHANGEABLE = ("gap", "absolute_gap", "workers", "backend", "seed", "emphasis")
FOR_EVER = 1e9  # stands for an infinite number of seconds, which JSON cannot hold


def parse_options(text: str) -> dict[str, Any]:
    """By dotted key."""
    try:
        table = json.loads(text or "{}")
        if not isinstance(table, dict):
            raise ValueError('expected an object such as {"time_limit": 60}')
        return dict(flatten(table))
    except (ValueError, RecursionError) as error:
        raise InputError(f"options: not valid JSON: {error}") from None


def admit_changes(text: str) -> dict[str, Any]:
    """For a job that goes on with another. Nothing may change what counts as a solution, since the old one is kept."""
    changes = parse_options(text)
    if fixed := [key for key in changes if not key.endswith("_limit") and key not in CHANGEABLE]:
        raise InputError(
            f"option {fixed[0][:40]!r} cannot change in mid-search; limits can, and {', '.join(CHANGEABLE)}"
        )
    return changes


def admit_priority(text: str) -> int:
    try:
        if abs(int(text)) <= MOST_PRIORITY:
            return int(text)
    except ValueError:
        pass
    raise InputError(f"priority: expected a whole number from -{MOST_PRIORITY} to {MOST_PRIORITY} (got {text[:40]!r})")


def admit_tags(text: str) -> list[str]:
    tags = list(dict.fromkeys(map(check_tag, text.replace(",", " ").split())))
    if len(tags) > MOST_TAGS:
        raise InputError(f"tags: a job may have {MOST_TAGS}, not {len(tags)}")
    return tags


def admit_options(given_options: dict[str, Any], on_cluster: bool, capacity: int) -> dict[str, Any]:
    """The checked options by dotted key. A wrong value gets the message that the command line gives."""
    settings = dict(given_options)
    own = _job_options(settings)
    refused = _refused_keys()
    for key, value in settings.items():
        if value is not None and any(f"{key}.".startswith(f"{name}.") for name in refused):
            raise InputError(
                f"a job cannot set the option {key!r}: it could name a path, address or code on the server"
            )
    try:
        options = make_options({key: value for key, value in settings.items() if key not in refused})
    except (RecursionError, UnicodeError, OverflowError):
        raise InputError("options: a key or value cannot be read") from None
    Toolkit(options).check()
    backends = ("auto", "ray" if on_cluster else "process", *ONE_CORE_BACKENDS)
    if options.backend not in backends:
        raise InputError(f"option backend: this server offers {', '.join(backends)} (got {options.backend!r})")
    if options.deterministic and options.backend not in ONE_CORE_BACKENDS and (options.workers or 1) > capacity:
        raise InputError(f"a deterministic job needs all its {options.workers} workers; it can have {capacity}")
    given = flatten(options.model_dump(exclude_unset=True))
    return {key: FOR_EVER if value == math.inf else value for key, value in given} | own


def _job_options(settings: dict[str, Any]) -> dict[str, Any]:
    """Takes out those that `Options` does not have. `proof` is a switch here, since the server names the file."""
    proof = isinstance(settings.get("proof"), bool) and settings.pop("proof")
    pool, prove = settings.pop("pool", None), settings.pop("prove_pool", False)
    if not isinstance(prove, bool):
        raise InputError("option prove_pool: expected true or false")
    if (pool is not None or prove) and (type(pool) is not int or pool < 1):
        raise InputError(f"pool must be the number of solutions to keep, at least 1, not {repr(pool)[:40]}")
    return {key: value for key, value in (("proof", proof), ("pool", pool), ("prove_pool", prove)) if value}


@cache
def _refused_keys() -> frozenset[str]:
    return frozenset(_unsafe(Options, "")) - PLUGIN_KEYS


def _unsafe(group: type[BaseModel], prefix: str) -> Iterator[str]:
    for name, field in group.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from _unsafe(field.annotation, f"{prefix}{name}.")
        elif not _is_plain(field.annotation):
            yield f"{prefix}{name}"


def _is_plain(annotation: Any) -> bool:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _is_plain(parts[0])
    if origin in (Union, UnionType):
        return all(map(_is_plain, parts))
    return origin is Literal or annotation in (bool, int, float, NoneType)
