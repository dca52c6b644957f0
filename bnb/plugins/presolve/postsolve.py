"""The way between a presolved problem's columns and the input's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bnb.errors import InputError
from lpcore import tolerances
from lpcore.arrays import BoolArray, ByteArray, FloatArray, IntArray
from lpcore.presolve.undo import Replay

FORMAT_VERSION = 1
_DTYPES = {"integer": np.bool_, "columns": np.int32, "steps": np.int8, "index": np.int32, "value": np.float64}


@dataclass(frozen=True, eq=False)
class Stage:
    """One presolve: which of its input's columns are whole, which remain, and its journal."""

    integer: BoolArray
    columns: IntArray
    steps: ByteArray
    index: IntArray
    value: FloatArray

    def replay(self) -> Replay:
        return Replay(self.steps, self.index, self.value)

    def new_numbers(self) -> IntArray:
        """The number of each column afterwards, or -1 if it has gone or has a new meaning."""
        numbers = np.full(len(self.integer), -1, np.int32)
        numbers[self.columns] = np.arange(len(self.columns))
        numbers[self.replay().renamed_columns()] = -1
        return numbers


@dataclass(frozen=True, eq=False)
class Postsolve:
    """The presolves that led from the input to the reduced problem, in order."""

    stages: tuple[Stage, ...]

    @staticmethod
    def identity(num_cols: int) -> Postsolve:
        columns = np.arange(num_cols, dtype=np.int32)
        return Postsolve((Stage(np.zeros(num_cols, bool), columns, np.zeros(0, np.int8), columns[:0], np.zeros(0)),))

    @property
    def width(self) -> int:
        return len(self.stages[0].integer)

    def restore(self, x: FloatArray, whole: bool = True) -> FloatArray:
        """A solution of the reduced problem as one of the input, with the same objective value."""
        for stage in reversed(self.stages):
            restored = np.zeros(len(stage.integer))
            restored[stage.columns] = x
            stage.replay().restore_values(restored)
            x = np.where(stage.integer & whole, np.rint(restored), restored) + 0.0
        return x

    def reduce(self, x: FloatArray) -> FloatArray:
        """A point of the input in the reduced columns. It may be infeasible there even if it was feasible."""
        for stage in self.stages:
            if len(x) != len(stage.integer):
                raise ValueError(f"expected {len(stage.integer)} values, got {len(x)}")
            x = np.array(x, dtype=np.float64)
            stage.replay().reduce_values(x)
            x = x[stage.columns]
        return x

    def reduce_rows(self, rows: sparse.csr_array, upper: FloatArray) -> tuple[sparse.csr_array, FloatArray]:
        """Inequalities `rows x <= upper` on the input, in the reduced columns. Those that cannot be are left out."""
        return self.carry_rows(rows, upper)[:2]

    def carry_rows(self, rows: sparse.csr_array, upper: FloatArray) -> tuple[sparse.csr_array, FloatArray, BoolArray]:
        """As `reduce_rows`, and which of the rows were kept."""
        replays = [stage.replay() for stage in self.stages]
        start, columns, values, sides, kept = [0], [np.zeros(0, np.int32)], [np.zeros(0)], [], []
        for first, last, side in zip(rows.indptr[:-1], rows.indptr[1:], upper, strict=True):
            weights = np.zeros(rows.shape[1])
            weights[rows.indices[first:last]] = rows.data[first:last]
            for stage, replay in zip(self.stages, replays, strict=True):
                constant = replay.reduce_function(weights)
                side += tolerances.CUT_NOISE * abs(constant) - constant
                weights = weights[stage.columns]
            kept.append(np.isfinite(side))
            if kept[-1]:
                columns.append(np.flatnonzero(weights).astype(np.int32))
                values.append(weights[columns[-1]])
                start.append(start[-1] + len(values[-1]))
                sides.append(side)
        shape = (len(sides), len(self.stages[-1].columns))
        matrix = sparse.csr_array((np.concatenate(values), np.concatenate(columns), start), shape=shape)
        return matrix, np.array(sides), np.array(kept, dtype=bool)

    def then(self, later: Postsolve) -> Postsolve:
        """The way back through `later`, a presolve of this one's result, and then through this one."""
        return Postsolve(self.stages + later.stages)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        arrays: dict[str, NDArray[Any]] = {"format": np.array([FORMAT_VERSION, len(self.stages)])}
        for number, stage in enumerate(self.stages):
            arrays |= {f"{field.name}_{number}": getattr(stage, field.name) for field in fields(stage)}
        return arrays

    @staticmethod
    def from_arrays(arrays: Mapping[str, NDArray[Any]]) -> Postsolve:
        """The inverse of `to_arrays`. The arrays may come from a file, so every index is checked."""
        try:
            version, count = arrays["format"]
            if version != FORMAT_VERSION:
                raise InputError(f"the stored presolve has format {version}, and this release reads {FORMAT_VERSION}")
            stages = tuple(
                Stage(**{name: np.array(arrays[f"{name}_{number}"], dtype) for name, dtype in _DTYPES.items()})
                for number in range(count)
            )
        except KeyError as error:
            raise InputError(f"the stored presolve lacks its array {error}") from None
        sizes = [len(stage.integer) for stage in stages]
        chained = [len(stage.columns) for stage in stages[:-1]] == sizes[1:]
        if not stages or not chained or not all(map(_is_sound, stages)):
            raise InputError("the stored presolve is damaged")
        return Postsolve(stages)


def _is_sound(stage: Stage) -> bool:
    size = len(stage.integer)
    if any(getattr(stage, name).ndim != 1 for name in _DTYPES) or len(stage.index) != len(stage.value):
        return False
    in_range = all(((columns >= 0) & (columns < size)).all() for columns in (stage.columns, stage.index))
    return in_range and stage.replay().fits(size)
