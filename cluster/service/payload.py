"""A model and its options, made ready to send."""

from __future__ import annotations

import io
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from pydantic import BaseModel

from bnb.core.result import Result
from bnb.errors import InputError

if TYPE_CHECKING:
    from bnb import Model, Options

ModelSource: TypeAlias = "Model | str | os.PathLike[str] | bytes"


@contextmanager
def opened(model: ModelSource) -> Iterator[tuple[str, IO[bytes]]]:
    """A file name and the content, which can be read again for a retry."""
    if isinstance(model, bytes):
        yield "model", io.BytesIO(model)
    elif isinstance(model, str | os.PathLike):
        path = os.fspath(model)
        if path == "-":
            yield "standard input", io.BytesIO(sys.stdin.buffer.read())
            return
        try:
            file = open(path, "rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
        with file:
            yield os.path.basename(path), file if file.seekable() else io.BytesIO(file.read())
    else:
        yield _as_mps(model)


def options_text(options: Options | Mapping[str, Any] | None, settings: Mapping[str, Any]) -> str:
    """The server is the one judge of the values."""
    if options is not None and not isinstance(options, BaseModel | Mapping):
        raise InputError(f"options must be a bnb.Options or a mapping, not {type(options).__name__}")
    merged = {**dict(_dotted(options or {})), **dict(_dotted(settings))}
    return json.dumps(merged, default=lambda value: value.item() if hasattr(value, "item") else str(value))


def with_own_names(result: Result, model: Model) -> Result:
    """Put back the names that MPS could not hold. Columns and rows keep their order in the file."""
    model = model.checked()
    names = {"columns": model.col_names, "rows": model.row_names}

    def renamed(table: Any, kind: str) -> Any:
        fits = isinstance(table, dict) and kind in names and len(table) == len(names[kind])
        return dict(zip(names[kind], table.values(), strict=True)) if fits else table

    def each_renamed(tables: dict[str, Any] | None) -> Any:
        return tables and {kind: renamed(table, kind) for kind, table in tables.items()}

    return replace(
        result,
        solution=renamed(result.solution, "columns"),
        certificate=each_renamed(result.certificate),
        sensitivity=each_renamed(result.sensitivity),
    )


def _as_mps(model: Model) -> tuple[str, IO[bytes]]:
    from bnb.model import Model
    from bnb.model.formats.mps_writer import mps_lines

    if not isinstance(model, Model):
        raise InputError(f"expected a bnb.Model, the path of a model file or its bytes, not {type(model).__name__}")
    text = "\n".join(mps_lines(model.checked(), [])) + "\n"
    return f"{model.name or 'model'}.mps", io.BytesIO(text.encode(errors="replace"))


def _dotted(table: BaseModel | Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """As `bnb.core.config.flatten`, which a client cannot import without waiting for SciPy."""
    for key, value in (table.model_dump(exclude_unset=True) if isinstance(table, BaseModel) else table).items():
        if isinstance(value, BaseModel | Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
