"""The files of a job as its runner reads them: the model with its priorities, a start and objectives."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, TypeAdapter, ValidationError

from bnb.errors import InputError
from bnb.model import Model
from bnb.model.formats import read_bytes, read_solution, read_text
from bnb.solving.rounds.objectives import Objective
from cluster.service.channel import Assignment
from cluster.service.files import BRANCHING, MODEL, OBJECTIVES, START

Number = Annotated[FiniteFloat, Field(strict=True)]


class _Objective(BaseModel):
    model_config = ConfigDict(extra="forbid")

    costs: Any
    constant: Number = 0.0
    maximize: bool = False
    absolute: Number = 0.0
    relative: Number = 0.0


_OBJECTIVES: TypeAdapter[list[_Objective]] = TypeAdapter(Annotated[list[_Objective], Field(min_length=1)])
_BY_NAME = TypeAdapter(dict[str, Number | None])
_BY_PLACE = TypeAdapter(list[Number | None])


def read_model(assignment: Assignment) -> Model:
    content, exact = Path(assignment.folder, MODEL).read_bytes(), bool(assignment.options.get("proof"))
    model = read_bytes(content, assignment.name, size_limit=assignment.size_limit, exact=exact)
    if not (path := Path(assignment.folder, BRANCHING)).exists():
        return model
    priorities = _by_name(_parsed(read_text(path, assignment.size_limit), BRANCHING), model, BRANCHING)
    return replace(model, priority=_in_order(priorities, model)).checked()


def read_start(assignment: Assignment, model: Model) -> dict[str, float] | None:
    """A solution file, or JSON: values by name, a list of them with null for those left open, or a result."""
    if not (path := Path(assignment.folder, START)).exists():
        return None
    text = read_text(path, assignment.size_limit)
    if not (text.lstrip().startswith(("{", "[")) and text.rstrip().endswith(("}", "]"))):
        values = read_solution(path, model).tolist()
        return {name: value for name, value in zip(model.col_names, values, strict=True) if not np.isnan(value)}
    given = _parsed(text, START)
    if isinstance(given, dict) and isinstance(given.get("status"), str) and "solution" in given:
        if (given := given["solution"]) is None:
            raise InputError("the start is a result with no solution")
    return _by_name(given, model, START)


def read_objectives(assignment: Assignment, model: Model) -> list[Objective] | None:
    if not (path := Path(assignment.folder, OBJECTIVES)).exists():
        return None
    objectives = []
    for entry in _checked(_OBJECTIVES, _parsed(read_text(path, assignment.size_limit), OBJECTIVES), OBJECTIVES):
        costs = _in_order(_by_name(entry.costs, model, "an objective's costs"), model)
        expression = costs @ model.variables + entry.constant
        objectives.append(Objective(expression, **entry.model_dump(include={"maximize", "absolute", "relative"})))
    return objectives


def _by_name(given: Any, model: Model, what: str) -> dict[str, float]:
    if isinstance(given, list):
        if len(given) != model.num_cols:
            raise InputError(f"{what}: the list has {len(given):,} values, for {model.num_cols:,} columns")
        values = dict(zip(model.col_names, _checked(_BY_PLACE, given, what), strict=True))
    else:
        values = _checked(_BY_NAME, given, what)
    if unknown := values.keys() - model.col_names:
        raise InputError(f"{what}: the model has no column {min(unknown)[:60]!r}")
    return {name: value for name, value in values.items() if value is not None}


def _in_order(values: dict[str, float], model: Model) -> Any:
    return np.array([values.get(name, 0.0) for name in model.col_names])


def _parsed(text: str, what: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{what}: not valid JSON: {error}") from None


def _checked(adapter: TypeAdapter[Any], value: Any, what: str) -> Any:
    try:
        return adapter.validate_python(value)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{step!r}]" for step in fault["loc"])
        raise InputError(f"{what}{place[:80]}: {fault['msg'][0].lower()}{fault['msg'][1:]}") from None
