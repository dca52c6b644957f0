"""Between the JSON of results and progress reports and the objects of `bnb`."""

import math
from dataclasses import fields
from typing import Any

from bnb.core.result import Progress, Result
from bnb.core.statistics import Statistics, Tally

PROGRESS_KEYS = ("seconds", "nodes", "open_nodes", "objective", "bound", "gap", "workers", "improved", "iterations")


def progress_from(data: dict[str, Any]) -> Progress:
    return Progress(**{key: data[key] for key in PROGRESS_KEYS if key in data})


def result_to(result: Result, statistics: bool) -> dict[str, Any]:
    """`Result.to_dict`, with the pool and the objectives' values where there are any."""
    data = result.to_dict(statistics)
    if result.pool or result.pool_proven:
        names = list(result.solution or ())
        members = [(each.objective, dict(zip(names, each.x.tolist(), strict=True))) for each in result.pool]
        data["pool"] = [{"objective": objective, "solution": solution} for objective, solution in members]
        data["pool_proven"] = result.pool_proven
    if result.objectives is not None:
        data["objectives"] = result.objectives
    return data


def result_from(data: dict[str, Any]) -> Result:
    """Undo `result_to`."""
    values = {item.name: data[item.name] for item in fields(Result) if item.name in data}
    values["statistics"] = Statistics({name: Tally(**tally) for name, tally in data.get("statistics", {}).items()})
    for table in (values.get("sensitivity") or {}).values():
        for entry in table.values():
            entry.update({key: _with_infinities(value) for key, value in entry.items()})
    if values.get("pool"):
        values["pool"] = _pool_from(values["pool"])
    return Result(**values)


def _pool_from(members: list[dict[str, Any]]) -> list[Any]:
    """A model that has only the columns lets each solution be read by name."""
    import numpy as np  # late, since a client need not wait for these

    from bnb.model import Model
    from bnb.modelling.lookup import Solution

    names = list(members[0]["solution"])
    model = Model(cost=np.zeros(len(names)), col_names=names).checked()
    return [Solution(each["objective"], np.array(list(each["solution"].values())), model) for each in members]


def _with_infinities(value: Any) -> Any:
    """JSON has null for an open end of a range, and for the slack of a row with no side."""
    if isinstance(value, list):
        return (-math.inf if value[0] is None else value[0], _with_infinities(value[1]))
    return math.inf if value is None else value
