"""The names of a file's columns or rows, in one piece of text. A list of strings would take ten times the memory."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray


class PackedNames(Sequence[str]):
    """`text` is UTF-8, with a newline after each name. The names are distinct, and none is empty."""

    def __init__(self, text: bytes) -> None:
        self.text, self._count = text, text.count(b"\n")

    @staticmethod
    def of(names: Sequence[str]) -> "PackedNames":
        return PackedNames("\n".join([*names, ""]).encode())

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return iter(self.text.decode().split("\n")[:-1])

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return list(self)[place]
        return self.text[self._starts[:-1][place] : self._starts[1:][place] - 1].decode()

    def without(self, places: list[int]) -> "PackedNames":
        """`places` must rise."""
        starts, text = self._starts, memoryview(self.text)
        firsts, ends = [0, *starts[1:][places].tolist()], [*starts[places].tolist(), len(text)]
        return PackedNames(b"".join(text[first:end] for first, end in zip(firsts, ends, strict=True)))

    @cached_property
    def _starts(self) -> NDArray[np.intp]:
        return np.append(0, np.flatnonzero(np.frombuffer(self.text, np.uint8) == ord("\n")) + 1)
