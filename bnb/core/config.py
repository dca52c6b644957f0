"""Build `Options` from keywords, dotted keys and TOML files, with errors that name the place and the cause."""

import difflib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from bnb.core.options import Options
from bnb.errors import InputError
from bnb.model.formats.settings import DEEPEST_KEY, parse_toml, read_settings_text
from bnb.model.formats.text import quote, shorten
from bnb.modelling.advice import our_option

FORMAT_VERSION = 1
_PARAMETER = re.compile(r"parameters\.\w+\.\w+")
NOT_IN_A_PROOF = ("absolute_gap", "cutoff", "solution_limit", "feasibility_tolerance")
PATH_KEYS = ("checkpoint", "resume", "log_file", "spill_dir", "debug_solution")


def make_options(*layers: Mapping[str, Any]) -> Options:
    """Merge the layers, each over those before it. Keys may be dotted, and values may be nested mappings."""
    options = _validate({key: value for layer in layers for key, value in flatten(layer)})
    if options.address is not None and options.backend not in ("auto", "ray"):
        raise InputError(f"option address names a Ray cluster, but the backend is {options.backend}")
    if options.backend == "inline" and (options.workers or 1) > 1:
        raise InputError(f"the inline backend has one worker, not {options.workers}")
    if options.address is not None and options.deterministic and options.workers is None:
        raise InputError("a deterministic solve on a cluster needs a number of workers")
    if options.proof is not None and (given := [key for key in NOT_IN_A_PROOF if _is_changed(options, key)]):
        raise InputError(f"a proof is exact and covers the whole model, so it cannot be combined with {given[0]}")
    return options


def _is_changed(options: Options, key: str) -> bool:
    return bool(getattr(options, key) != Options.model_fields[key].default)


def parse_setting(text: str) -> dict[str, Any]:
    """Read `KEY=VALUE`. The value stays text, for the option's own type to convert; `none` unsets it."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise InputError(f"--set expects KEY=VALUE, not {text!r}")
    return {key.replace("-", "_"): None if value.lower() in ("none", "null") else value}


def read_config(path: Path) -> dict[str, Any]:
    """The checked settings of a TOML file, by dotted key. Paths in it are relative to the file."""
    text = read_settings_text(path)
    table = parse_toml(text, path)
    version = table.pop("version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        shown = shorten(repr(version))
        raise InputError(f"{path}: format version {shown} is unknown; this bnb reads version {FORMAT_VERSION}")
    settings = dict(flatten(table))
    for key, value in settings.items():
        try:
            _validate({key: value})
        except InputError as error:
            raise InputError(f"{path}{_line_of(key, text)}: {error}") from None
    return {key: path.parent / value if key in PATH_KEYS else value for key, value in settings.items()}


def flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, BaseModel):
            value = value.model_dump(exclude_unset=True)
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def defaults() -> dict[str, Any]:
    """Every option's default, by dotted key."""
    return dict(flatten(Options().model_dump()))


def _validate(settings: dict[str, Any]) -> Options:
    nested: dict[str, Any] = {}
    for key, value in settings.items():
        *groups, name = key.split(".")
        if len(groups) >= DEEPEST_KEY:
            raise InputError(f"option {quote(key)} is nested more deeply than the limit of {DEEPEST_KEY}")
        table = nested
        for group in groups:
            table = table.setdefault(group, {})
            if not isinstance(table, dict):
                raise InputError(f"option {key} conflicts with the value given for {group}")
        table[name] = value
    try:
        return Options(**nested)
    except ValidationError as error:
        known = defaults()
        if unknown := [key for key in settings if key not in known and not _PARAMETER.fullmatch(key)]:
            raise InputError(_unknown_option(unknown[0], list(known))) from None
        fault = error.errors()[0]
        cause = fault["msg"][0].lower() + fault["msg"][1:]
        got = shorten(repr(fault["input"]))
        raise InputError(f"option {'.'.join(map(str, fault['loc']))}: {cause} (got {got})") from None


def _unknown_option(key: str, known: list[str]) -> str:
    members = [name for name in known if name.startswith(f"{key}.")]
    if members:
        return f"{key} is a group of options; set one of them, such as {members[0]}"
    close = [ours] if (ours := our_option(key)) else difflib.get_close_matches(shorten(key), known, n=1)
    advice = f"did you mean {close[0]}?" if close else "`bnb options` lists them all"
    return f"unknown option {quote(key)}; {advice}"


def _line_of(key: str, text: str) -> str:
    """`, line N` where only one line sets a key of that name."""
    pattern = re.compile(rf"(^|[\s.{{,]){re.escape(key.rpartition('.')[2])}\s*=")
    lines = [number for number, line in enumerate(text.split("\n"), 1) if pattern.search(line.partition("#")[0])]
    return f", line {lines[0]}" if len(lines) == 1 else ""
