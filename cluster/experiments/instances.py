"""The models of an experiment: found by pattern or generated, named, hashed and matched with known answers."""

import glob
import hashlib
import os
import re
from collections import Counter
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from bnb.errors import InputError
from bnb.model.formats.files import format_of
from bnb.model.formats.mps_writer import mps_lines
from cluster.display.terminal import printable
from cluster.experiments.config import Config, Overrides
from cluster.experiments.known import Known, read_known
from cluster.experiments.sketch import Dice, Family
from cluster.experiments.source import Source, suggestion


@dataclass(frozen=True)
class Instance:
    """A generated model has its `content` here, and its `path` is relative to the output folder.

    If it has lazy rows, `recipe` is the `[[generate]]` table, with one seed, that gives their callback.
    """

    name: str
    path: Path
    sha256: str
    known: Known | None
    content: bytes | None = field(default=None, repr=False)
    recipe: dict[str, Any] | None = field(default=None, compare=False)


def find_instances(config: Config, source: Source, overrides: Overrides) -> list[Instance]:
    """Models from the command line replace those of the config, generated ones included."""
    paths: list[Path] = []
    for pattern in overrides.models:
        if not (found := _matches(pattern, Path.cwd())):
            raise InputError(f"--models: no model file matches {pattern!r}")
        paths += found
    for pattern in () if overrides.models else config.models:
        if not (found := _matches(pattern, source.path.absolute().parent)):
            raise source.error("models", f"no model file matches {pattern!r}; paths are relative to the config file")
        paths += found
    generated = {} if overrides.models else {of.name(seed): (of, seed) for of in config.generate for seed in of.seeds}
    files = _named(list(dict.fromkeys(paths)), taken=set(generated))
    names = [*files, *generated]
    if not names:
        raise InputError(f"{source.path}: no models: give --models FOLDER, or models or [[generate]] in the config")

    aliases = {path.name: name for name, path in files.items()} | {name: name for name in names}
    for name in () if overrides.models else config.optima:
        if name not in aliases:
            raise source.error(f"optima.{name}", f"no model has this name; {suggestion(name, names)}")
    optima = {aliases[name]: value for name, value in config.optima.items() if name in aliases}
    known_in = cache(read_known)
    instances = []
    for name in _selected(names, aliases, overrides):
        if path := files.get(name):
            listed = known_in(path.parent)
            known = optima.get(name, listed.get(path.name, listed.get(_stem(path))))
            instances.append(Instance(name, path, file_digest(path), known))
        else:
            instances.append(_generate(name, *generated[name], optima.get(name)))
    return instances


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None


def _generate(name: str, family: Family, seed: int, known: Known | None) -> Instance:
    model = family.build(Dice(seed))
    model.name = name
    content = "".join(f"{line}\n" for line in mps_lines(model, [])).encode()
    recipe = family.model_dump() | {"seeds": [seed]} if family.has_lazy_rows else None
    return Instance(name, Path("models", f"{name}.mps"), hashlib.sha256(content).hexdigest(), known, content, recipe)


def _matches(pattern: str, base: Path) -> list[Path]:
    """A file, the model files in a folder, or what a glob matches."""
    if "\0" in pattern:
        return []
    pattern = os.path.expanduser(pattern)
    literal = Path(os.path.abspath(base / pattern))
    if os.path.isfile(literal):
        return [literal]
    folder = os.path.isdir(literal)
    names = glob.glob(os.path.join(glob.escape(pattern), "*") if folder else pattern, root_dir=base, recursive=True)
    files = sorted(path for name in names if (path := Path(os.path.abspath(base / name))).is_file())
    models = [path for path in files if format_of(path)]
    return models if models or folder or pattern.endswith("*") else files


def _stem(path: Path) -> str:
    return re.sub(r"(?<=.)\.(mps|lp)(\.(gz|bz2|xz))?$", "", path.name, flags=re.I)


def _named(paths: list[Path], taken: set[str]) -> dict[str, Path]:
    """A model is named after its file, with the extension and folders only where two would be named alike."""
    counts = Counter([*map(_stem, paths), *taken])
    common = Path(os.path.commonpath([path.parent for path in paths])) if paths else Path()
    return {
        printable(_stem(path) if counts[_stem(path)] == 1 else str(path.relative_to(common))): path for path in paths
    }


def _selected(names: list[str], aliases: dict[str, str], overrides: Overrides) -> list[str]:
    def matching(flag: str, patterns: list[str]) -> set[str]:
        chosen = set()
        for pattern in patterns:
            found = {name for alias, name in aliases.items() if alias == pattern or fnmatchcase(alias, pattern)}
            if not found:
                raise InputError(f"{flag}: no model is named {pattern!r}; {suggestion(pattern, names)}")
            chosen |= found
        return chosen

    kept = (matching("--only", overrides.only) or set(names)) - matching("--skip", overrides.skip)
    if not kept:
        raise InputError("--skip leaves no model")
    return [name for name in names if name in kept]
