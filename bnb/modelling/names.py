"""The names of a model's columns or rows while it is edited."""

import math
from collections.abc import Sequence
from itertools import product
from typing import TypeAlias

from bnb.modelling.keys import Keys
from bnb.modelling.packed_names import PackedNames

Entry: TypeAlias = str | tuple[str, tuple[int, ...] | Keys]  # one name, or that of a block with its shape or keys


class Ledger:
    """A private list of names that only grows, so that results can share it and a new name costs little to check."""

    def __init__(self, names: list[str]) -> None:
        self.names, self.taken = list(names), set(names)

    @property
    def is_distinct(self) -> bool:
        return len(self.taken) == len(self.names)


class Names:
    """Those of a block are spelt out only when they are read. `removed` names keep their numbers out of use."""

    def __init__(self, old: Sequence[str], count: int, prefix: str, removed: int) -> None:
        self.old = old or [""] * count
        self.prefix, self.removed = prefix, removed
        self.new: list[Entry] = []

    def listed(self, ledger: Ledger | None) -> list[str]:
        """All names. The ledger is brought up to date if it was so before."""
        if isinstance(self.old, PackedNames) and not self.new:
            return list(self.old)
        if ledger is not None and ledger.names == self.old and "" not in ledger.taken:
            new = self._completed(self._spelt(), ledger.taken, len(self.old))
            ledger.names += new
            return [*self.old, *new]
        return self._completed([*self.old, *self._spelt()], set(), 0)

    def _spelt(self) -> list[str]:
        names = []
        for entry in self.new:
            if isinstance(entry, str):
                names.append(entry)
                continue
            name, shape = entry
            if not name:
                names += [""] * (len(shape) if isinstance(shape, Keys) else math.prod(shape))
            elif isinstance(shape, Keys):
                names += [f"{name}[{key}]" for key in shape.spelt()]
            else:
                places = product(*([str(k) for k in range(length)] for length in shape))
                names += [f"{name}[{','.join(place)}]" for place in places]
        return names

    def _completed(self, names: list[str], taken: set[str], first: int) -> list[str]:
        taken.update(names)
        if "" in taken:
            taken.remove("")
            names = [name or self._unused(number, taken) for number, name in enumerate(names, first + self.removed + 1)]
        return names

    def _unused(self, number: int, taken: set[str]) -> str:
        name = f"{self.prefix}{number}"
        while name in taken:
            name += "_"
        taken.add(name)
        return name
