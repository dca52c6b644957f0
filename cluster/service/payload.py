"""A model and its options, made ready to send."""

from __future__ import annotations

import io
import json
import math
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any, TypeAlias, TypeGuard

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


def side_files(model: Any, start: Any, objectives: Any) -> dict[str, bytes]:
    """What travels beside the model, by its part of the form."""
    files = {}
    if start is not None:
        files["start"] = _start(start, model)
    if objectives is not None:
        files["objectives"] = _objectives(objectives, model)
    if not is_file(model) and any(model.priority):
        files["branching"] = _json(list(model.priority), "the priorities")
    return files


def _start(start: Any, model: Any) -> bytes:
    """For a `Model` the values go by place, since MPS may have to change its names."""
    values = start._by_name() if hasattr(start, "_by_name") else start  # a Solution
    if not is_file(model) and isinstance(values, Mapping | Result | str | os.PathLike):
        from bnb.solving.starts import read_start

        values = read_start(values, model).values
    if is_file(values):
        with opened(values) as (_, content):
            return content.read()
    if isinstance(values, Result):
        return _json({"status": values.status, "solution": values.solution}, "the start")
    if hasattr(values, "tolist") and not hasattr(values, "keys"):  # an array, and not a labelled one
        values = [None if math.isnan(value) else value for value in values.ravel().tolist()]
    if not isinstance(values, Mapping | list):
        raise InputError(f"a start is a dict of values, a result or a file's path, not {type(start).__name__}")
    return _json(values, "the start")


def _objectives(objectives: Any, model: Any) -> bytes:
    """From `bnb.Objective`s of a `Model`, from their JSON form, or from a file of that."""
    if is_file(objectives):
        with opened(objectives) as (_, content):
            return content.read()
    if not isinstance(objectives, Sequence) or not objectives:
        raise InputError("objectives must be a list of bnb.Objective, the most important first")

    def entry(objective: Any) -> Any:
        if isinstance(objective, Mapping):
            return objective
        if is_file(model) or not hasattr(objective, "expression"):
            raise InputError("objectives must be a list of bnb.Objective for a bnb.Model, or a list of dicts")
        costs, constant = model._costs(objective.expression)
        tolerances = {key: getattr(objective, key) for key in ("maximize", "absolute", "relative")}
        return {"costs": costs.tolist(), "constant": constant, **tolerances}

    return _json(list(map(entry, objectives)), "the objectives")


def is_file(source: Any) -> TypeGuard[str | os.PathLike[str] | bytes]:
    return isinstance(source, str | os.PathLike | bytes)


def with_own_names(result: Result, model: Model) -> Result:
    """Put back the names that MPS could not hold. Columns and rows keep their order in the file."""
    pool = [replace(solution, _model=model) for solution in result.pool]
    model = model.checked()
    names = {"columns": model.col_names, "rows": model.row_names}

    def renamed(table: Any, kind: str) -> Any:
        fits = isinstance(table, dict) and kind in names and len(table) == len(names[kind])
        return dict(zip(names[kind], table.values(), strict=True)) if fits else table

    def each_renamed(tables: dict[str, Any] | None) -> Any:
        return tables and {kind: renamed(table, kind) for kind, table in tables.items()}

    return replace(
        result,
        pool=pool,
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


def _json(value: Any, what: str) -> bytes:
    """On many lines, since the server limits a line's length."""
    try:
        plain = dict(value) if isinstance(value, Mapping) else value
        return json.dumps(plain, separators=(",\n", ":"), allow_nan=False, default=lambda each: each.tolist()).encode()
    except (TypeError, ValueError, AttributeError):
        raise InputError(f"{what} must hold finite numbers, by column name unless the model is a bnb.Model") from None


def _dotted(table: BaseModel | Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """As `bnb.core.config.flatten`, which a client cannot import without waiting for SciPy."""
    for key, value in (table.model_dump(exclude_unset=True) if isinstance(table, BaseModel) else table).items():
        if isinstance(value, BaseModel | Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
