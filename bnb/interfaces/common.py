"""What the adapters share."""

from typing import Any

import numpy as np
from scipy import sparse

from bnb.core.result import Progress, Result
from bnb.model import INFINITE, Model
from lpcore.arrays import FloatArray

LIMITS = ("time_limit", "node_limit", "solution_limit", "memory_limit", "interrupted")


def run(model: Model, settings: dict[str, Any], verbose: bool) -> Result:
    """Solve, and print the progress and the result if the library's own switch asks for it."""
    if not verbose:
        return model.solve(**settings)
    own = settings.get("progress")

    def show(moment: Progress) -> None:
        print(f"{moment.seconds:8.2f} s  {moment.nodes:,} nodes  objective {moment.objective}  bound {moment.bound}")
        if own is not None:
            own(moment)

    print(repr(model).strip("<>"))
    shown: dict[str, Any] = {**settings, "progress": show}
    result = model.solve(**shown)
    print(f"{result.status}: objective {result.objective}, bound {result.bound}, {result.seconds:.3f} s")
    return result


def limits(values: Any, absent: float) -> FloatArray:
    """Bounds or sides, in which None, and a huge number of the sign of `absent`, stand for no limit."""
    numbers = np.array([absent if v is None else v for v in values] if isinstance(values, list) else values, float)
    return np.where(numbers * np.sign(absent) >= INFINITE, absent, numbers)


def by_rows(start: list[int], columns: list[int], values: list[float], width: int) -> sparse.csc_array:
    arrays = np.array(values, dtype=np.float64), np.array(columns, dtype=np.int32), np.array(start, dtype=np.int32)
    return sparse.csr_array(arrays, shape=(len(start) - 1, width)).tocsc()


def has_duals(result: Result) -> bool:
    return result.sensitivity is not None or (result.certificate or {}).get("kind") == "dual"


def go_on_from(kept: Model, model: Model) -> Model:
    """Let `model` start where `kept` has ended, whose columns and rows are its first ones."""
    for key in ("_basis", "_point", "_memory", "_kept_lp"):
        if key in kept.__dict__:
            model.__dict__[key] = kept.__dict__[key]
    return model
