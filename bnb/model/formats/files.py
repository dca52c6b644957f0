"""Reading and writing a model, whatever its format."""

import os
import re

import numpy as np

from bnb.errors import InputError
from bnb.model import INFINITE, Model
from bnb.model.formats.decoding import decode, load
from bnb.model.formats.halves import UPPER_HALF, join_halves
from bnb.model.formats.lp_reader import read_lp
from bnb.model.formats.lp_sections import begins_like_lp
from bnb.model.formats.lp_writer import lp_lines
from bnb.model.formats.mof_reader import read_mof
from bnb.model.formats.mof_writer import mof_lines
from bnb.model.formats.mps_reader import read_mps
from bnb.model.formats.mps_writer import mps_lines
from bnb.model.formats.naming import look_alike
from bnb.model.formats.text import SIZE_LIMIT, FilePath, Source, logger, quote, write_lines

_WRITERS = {"mps": mps_lines, "lp": lp_lines, "mof": mof_lines}
_READERS = {"mps": read_mps, "lp": read_lp, "mof": read_mof}
_EXTENSION = re.compile(r"\.(?:(mps|lp)|(mof)\.json)(?:\.(?:gz|bz2|xz))?$", re.I)
_ANY_JSON = re.compile(r"\.json(?:\.(?:gz|bz2|xz))?$", re.I)  # too common a name to stand for a model in a folder
_COMMENTS = re.compile(rb"(?:\s|[*\\][^\n]*+)*+")
_MPS_START = re.compile(rb"(?:NAME|ROWS|OBJSEN[SC]E?|OBJNAME)\s", re.I)


def format_of(path: FilePath) -> str | None:
    """`mps`, `lp` or `mof`, if the file's extension says so."""
    extension = _EXTENSION.search(os.fspath(path))
    return (extension[1] or extension[2]).lower() if extension else None


def output_format(path: FilePath, format: str | None) -> str:
    chosen = (format or format_of(path) or "").lower()
    if chosen == "json" or (not chosen and _ANY_JSON.search(os.fspath(path))):
        return "mof"
    if chosen not in _WRITERS:
        advice = "name the file *.mps, *.lp or *.mof.json, or give the format as mps, lp or mof"
        raise InputError(f"{os.fspath(path)}: {advice}")
    return chosen


def read(path: FilePath, *, size_limit: int = SIZE_LIMIT, exact: bool = False) -> Model:
    """Read an MPS, LP or MathOptFormat file, plain or packed; `-` is standard input. The content tells the format.

    With `exact`, the model also keeps the digits that doubles lose, for a proof.
    """
    try:
        return _read(load(path, size_limit), exact)
    except MemoryError:
        raise InputError(f"{os.fspath(path)}: there is not enough memory to read the file") from None


def read_bytes(content: bytes, name: str = "model", *, size_limit: int = SIZE_LIMIT, exact: bool = False) -> Model:
    """Read the content of a model file; messages call it `name`."""
    return _read(decode(content, name, size_limit), exact)


def _read(source: Source, exact: bool) -> Model:
    model = _parse(source)
    if exact:
        from bnb.model.formats.decimals import long_decimals

        model.decimals = long_decimals(source.data)
    return model


def write(model: Model, path: FilePath, *, format: str | None = None) -> list[str]:
    """Write the model as `mps`, `lp` or `mof`, by default as the extension says; `.gz`, `.bz2` and `.xz` pack it.

    `-` is standard output. Returns, and logs, a warning for whatever the format forced to change.
    """
    lines_of = _WRITERS[output_format(path, format)]
    model = model.checked()
    warnings: list[str] = []
    limits = np.abs(np.concatenate((model.col_lower, model.col_upper, model.row_lower, model.row_upper)))
    if ((limits >= INFINITE) & (limits < np.inf)).any():
        warnings.append("a finite bound or side of 1e20 or more will be read back as infinite")
    write_lines(path, lines_of(model, warnings))
    warnings = [f"{os.fspath(path)}: {warning}" for warning in warnings]
    for warning in warnings:
        logger.warning("%s", warning)
    return warnings


def _parse(source: Source) -> Model:
    format = _detect_format(source)
    model = _READERS[format](source)
    if format != "mof" and UPPER_HALF[0].encode() in source.data:
        join_halves(model)
    if not source.data.isascii() and (name := look_alike(model._as_kept("col_names"))):
        source.warn(None, f"two columns look like {quote(name)}: they differ only in the form of a letter or digit")
    model.warnings = source.warnings
    source.log_warnings()
    return model


def _detect_format(source: Source) -> str:
    comments = _COMMENTS.match(source.data)
    assert comments is not None
    start = comments.end()
    if start == len(source.data):
        raise source.error(None, "the file holds no model: it is empty, or all comments")
    if source.data.startswith(b"{", start):
        return "mof"
    if _MPS_START.match(source.data, start):
        return "mps"
    if begins_like_lp(source.data):
        return "lp"
    if (named := format_of(source.name)) in ("mps", "lp"):
        return named
    found = quote(source.line_at(start).strip())
    starts = "`{` (MathOptFormat)" if named else "NAME or ROWS (MPS), or Minimize or Maximize (LP)"
    raise source.error(start, f"expected {starts}, found {found}")
