"""Reading a model from a file, whatever its format."""

import os
import re

from bnb.errors import InputError
from bnb.formats.lp_reader import read_lp
from bnb.formats.lp_sections import begins_like_lp
from bnb.formats.mps_reader import read_mps
from bnb.formats.text import SIZE_LIMIT, FilePath, Source, decode, load, quote
from bnb.model import Model

_EXTENSION = re.compile(r"\.(mps|lp)(?:\.(?:gz|bz2|xz))?$", re.I)
_COMMENTS = re.compile(rb"(?:\s|[*\\][^\n]*+)*+")
_MPS_START = re.compile(rb"(?:NAME|ROWS|OBJSEN[SC]E?|OBJNAME)\s", re.I)


def format_of(path: FilePath) -> str | None:
    """`mps` or `lp`, if the file's extension says so."""
    extension = _EXTENSION.search(os.fspath(path))
    return extension[1].lower() if extension else None


def read(path: FilePath, *, size_limit: int = SIZE_LIMIT) -> Model:
    """Read an MPS or LP file, plain or packed; `-` is standard input. The content tells the format."""
    try:
        return _parse(load(path, size_limit))
    except MemoryError:
        raise InputError(f"{os.fspath(path)}: there is not enough memory to read the file") from None


def read_bytes(content: bytes, name: str = "model", *, size_limit: int = SIZE_LIMIT) -> Model:
    """Read the content of a model file; messages call it `name`."""
    return _parse(decode(content, name, size_limit))


def _parse(source: Source) -> Model:
    model = read_mps(source) if _detect_format(source) == "mps" else read_lp(source)
    model.warnings = source.warnings
    source.log_warnings()
    return model


def _detect_format(source: Source) -> str:
    comments = _COMMENTS.match(source.data)
    assert comments is not None
    start = comments.end()
    if start == len(source.data):
        raise source.error(None, "the file holds no model: it is empty, or all comments")
    if _MPS_START.match(source.data, start):
        return "mps"
    if begins_like_lp(source.data):
        return "lp"
    if named := format_of(source.name):
        return named
    found = quote(source.line_at(start).strip())
    raise source.error(start, f"expected NAME or ROWS (MPS), or Minimize or Maximize (LP), found {found}")
