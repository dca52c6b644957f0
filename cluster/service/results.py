"""From the JSON of results and progress reports back to the objects of `bnb`."""

import math
from dataclasses import fields
from typing import Any

from bnb.core.result import Progress, Result
from bnb.core.statistics import Statistics, Tally

PROGRESS_KEYS = ("seconds", "nodes", "open_nodes", "objective", "bound", "gap", "workers", "improved", "iterations")


def progress_from(data: dict[str, Any]) -> Progress:
    return Progress(**{key: data[key] for key in PROGRESS_KEYS if key in data})


def result_from(data: dict[str, Any]) -> Result:
    """Undo `Result.to_dict`."""
    values = {item.name: data[item.name] for item in fields(Result) if item.name in data}
    values["statistics"] = Statistics({name: Tally(**tally) for name, tally in data.get("statistics", {}).items()})
    for table in (values.get("sensitivity") or {}).values():
        for entry in table.values():
            entry.update({key: _with_infinities(value) for key, value in entry.items()})
    return Result(**values)


def _with_infinities(value: Any) -> Any:
    """JSON has null for an open end of a range, and for the slack of a row with no side."""
    if isinstance(value, list):
        return (-math.inf if value[0] is None else value[0], _with_infinities(value[1]))
    return math.inf if value is None else value
