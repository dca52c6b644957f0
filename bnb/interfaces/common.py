"""What the adapters share."""

from collections.abc import Callable, Iterable
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
from scipy import sparse

from bnb.core.result import Progress, Result
from bnb.model import INFINITE, Model
from bnb.model.basis import Basis
from bnb.model.formats.naming import make_unique
from bnb.solving.logbook import progress_line, result_line
from lpcore.arrays import FloatArray
from lpcore.program import BasisStatus

_KEPT = ("_basis", "_point", "_memory", "_kept_lp")
LIMITS = ("time_limit", "node_limit", "solution_limit", "memory_limit", "interrupted")


def run(model: Model, settings: dict[str, Any], say: Callable[[str], object] | None) -> Result:
    """Solve, and `say` the progress and the result if the library's own switch asks for it."""
    if say is None:
        return model.solve(**settings)
    own = settings.get("progress")

    def show(moment: Progress) -> None:
        say(progress_line(moment))
        if own is not None:
            own(moment)

    say(repr(model).strip("<>"))
    shown: dict[str, Any] = {**settings, "progress": show}
    result = model.solve(**shown)
    say(result_line(result))
    return result


@cache
def version() -> tuple[int, ...]:
    return tuple(int(part) for part in metadata.version("bnb").split(".") if part.isdigit())


def distinct(names: list[str]) -> list[str]:
    """A library may allow no name, or one name for two things."""
    return make_unique(names, "_")


def limits(values: Any, absent: float) -> FloatArray:
    """Bounds or sides, in which None, and a huge number of the sign of `absent`, stand for no limit."""
    numbers = np.array([absent if v is None else v for v in values] if isinstance(values, list) else values, float)
    return np.where(numbers * np.sign(absent) >= INFINITE, absent, numbers)


def by_rows(start: list[int], columns: list[int], values: list[float], width: int) -> sparse.csc_array:
    arrays = np.array(values, dtype=np.float64), np.array(columns, dtype=np.int32), np.array(start, dtype=np.int32)
    return sparse.csr_array(arrays, shape=(len(start) - 1, width)).tocsc()


def has_duals(result: Result) -> bool:
    return result.sensitivity is not None or (result.status == "optimal" and vars(result)["certificate"] is not None)


class Layout:
    """The place of each of a library's variables and constraints in the model that they were translated to."""

    def __init__(self, columns: Iterable[int], rows: Iterable[int]) -> None:
        self.columns = {key: place for place, key in enumerate(columns)}
        self.rows = {key: place for place, key in enumerate(rows)}

    def carry(self, before: "Layout", solved: Model, model: Model) -> None:
        """Let `model` start where `solved` has ended. If it has only grown, it takes over the factors too."""
        sources = [
            np.array([old.get(key, -1) for key in new], dtype=np.intp)
            for old, new in ((before.columns, self.columns), (before.rows, self.rows))
        ]
        sizes = len(before.columns), len(before.rows)
        if any(2 * np.count_nonzero(source >= 0) < len(source) for source in sources):
            return  # it is mostly another model, for which presolve does more than the basis would
        if all(np.array_equal(source[:size], np.arange(size)) for source, size in zip(sources, sizes, strict=True)):
            vars(model).update({key: vars(solved)[key] for key in _KEPT if key in vars(solved)})
            return
        if (basis := solved._basis) is not None:
            columns, rows = (
                _moved(basis.columns, sources[0], BasisStatus.AT_LOWER),
                _moved(basis.rows, sources[1], BasisStatus.BASIC),
            )
            model._basis = Basis(columns, rows)
        if solved._point is not None:
            model._point = _moved(solved._point, sources[0], np.nan)


def _moved(values: Any, sources: Any, default: float) -> Any:
    return np.append(values, default)[np.where(sources < len(values), sources, -1)]
