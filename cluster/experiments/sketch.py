"""What a family of generated models is made of."""

import math
import random
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field
from scipy import sparse

from bnb.model import Indicator, Model, SosSet
from bnb.modelling import Comparison
from bnb.modelling.lookup import Solution

LazyRows = Callable[[Solution], list[Comparison]]
LARGEST_SIZE = 5_000_000
Size = Annotated[int, Field(ge=1, le=100_000)]
Seeds = Annotated[list[Annotated[int, Field(ge=0, lt=2**31)]], Field(min_length=1)]


class Dice:
    """Draws only through `random()`, the one method whose sequence Python promises to keep."""

    def __init__(self, seed: int) -> None:
        self.share = random.Random(seed).random

    def whole(self, low: int, high: int) -> int:
        return low + int(self.share() * (high - low + 1))


class Sketch:
    """A model, built one column and one row at a time."""

    def __init__(self) -> None:
        self._columns: list[tuple[str, float, float, bool]] = []
        self._rows: list[tuple[str, float, float]] = []
        self._entries: list[tuple[int, int, float]] = []
        self._sets: list[SosSet] = []
        self._indicators: list[Indicator] = []

    def column(self, name: str, cost: float, upper: float = math.inf, integer: bool = False) -> int:
        self._columns.append((name, cost, upper, integer))
        return len(self._columns) - 1

    def binary(self, name: str, cost: float) -> int:
        return self.column(name, cost, 1.0, True)

    def row(self, name: str, terms: Mapping[int, float], lower: float = -math.inf, upper: float = math.inf) -> None:
        self._entries += [(len(self._rows), column, value) for column, value in terms.items()]
        self._rows.append((name, lower, upper))

    def only_if(self, column: int, value: int) -> None:
        """The last row must hold only where this binary column has this value."""
        self._indicators.append(Indicator(len(self._rows) - 1, column, value))

    def ordered_set(self, name: str, kind: int, columns: list[int]) -> None:
        self._sets.append(SosSet(name, kind, np.array(columns, np.int32), np.arange(1.0, len(columns) + 1)))

    def model(self, maximize: bool = False) -> Model:
        col_names, cost, col_upper, integer = zip(*self._columns, strict=True)
        row_names, row_lower, row_upper = zip(*self._rows, strict=True)
        rows, columns, values = zip(*self._entries, strict=True)
        return Model(
            maximize=maximize,
            cost=np.array(cost),
            matrix=sparse.csc_array((values, (rows, columns)), shape=(len(row_names), len(col_names))),
            row_lower=np.array(row_lower),
            row_upper=np.array(row_upper),
            col_upper=np.array(col_upper),
            integer=np.array(integer),
            sos=self._sets,
            indicators=self._indicators,
            col_names=list(col_names),
            row_names=list(row_names),
        ).checked()


class Family(BaseModel):
    """One `[[generate]]` table. It gives a model for each seed."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    seeds: Seeds = [0]

    @property
    def size(self) -> int:
        """The number of nonzeros, up to a small factor."""
        return math.prod(self.model_dump(exclude={"kind", "seeds", "form"}).values())

    def name(self, seed: int) -> str:
        kind, *sizes = self.model_dump(exclude={"seeds", "form"}).values()
        return "-".join(filter(None, (kind, "x".join(map(str, sizes)), getattr(self, "form", ""), str(seed))))

    @abstractmethod
    def build(self, dice: Dice) -> Model: ...

    @property
    def has_lazy_rows(self) -> bool:
        return False

    def lazy_rows(self, model: Model, dice: Dice) -> LazyRows:
        """The callback for a model that was built with like dice."""
        raise NotImplementedError
