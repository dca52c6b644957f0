"""Which options a job may set.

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

PLUGIN_KEYS = {"parameters", "search.branching"}
FOR_EVER = 1e9  # stands for an infinite number of seconds, which JSON cannot hold


def admit_options(text: str, on_cluster: bool, capacity: int) -> dict[str, Any]:
    """The checked options by dotted key. A wrong value gets the message that the command line gives."""
    try:
        table = json.loads(text or "{}")
        if not isinstance(table, dict):
            raise ValueError('expected an object such as {"time_limit": 60}')
        settings = dict(flatten(table))
    except (ValueError, RecursionError) as error:
        raise InputError(f"options: not valid JSON: {error}") from None
    proof = isinstance(settings.get("proof"), bool) and settings.pop(
        "proof"
    )  # a switch here: the server names the file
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
        raise InputError(f"a deterministic job needs all its {options.workers} workers; this server has {capacity}")
    given = flatten(options.model_dump(exclude_unset=True))
    return {key: FOR_EVER if value == math.inf else value for key, value in given} | ({"proof": True} if proof else {})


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
