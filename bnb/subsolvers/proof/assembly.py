"""Keep the workers' fragments on disk, and join them into one VIPR file.

A fragment arrives after the one whose hole it fills, so the file has them in reverse. Before them come the root's
steps and the branching assumptions. One pass in the order of arrival, which is the file read backwards, finds each
step's last use and the root steps that nothing needs; a second pass writes. Only one fragment's text is in memory.
"""

import gzip
import re
import struct
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import IO

import numpy as np
from gmpy2 import mpq

from bnb.errors import SolveError
from bnb.subsolvers.proof.book import ASSUMED, GOAL, HOLE, Step, unpack_steps
from bnb.subsolvers.proof.points import Point, worth
from bnb.subsolvers.proof.system import ABSENT, System, floor, vector_text

LENGTH = struct.Struct("<I")
GOAL_DIGITS = 13
_UNSPEAKABLE = re.compile(r"[^!-$&-~]")  # blanks, the comment sign, and what other checkers may not decode


class Spool:
    """A record is the length of a node's path, the path, and the node's fragment."""

    def __init__(self, folder: Path) -> None:
        self._file: IO[bytes] = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._ends = [0]

    def __len__(self) -> int:
        return len(self._ends) - 1

    def add(self, path: bytes, fragment: bytes) -> None:
        self.add_record(LENGTH.pack(len(path)) + path + fragment)

    def add_record(self, record: bytes) -> None:
        try:
            self._file.seek(self._ends[-1])
            rest = memoryview(record)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise SolveError(f"cannot keep the proof's steps on disk: {error.strerror}") from None
        self._ends.append(self._ends[-1] + len(record))

    def record(self, number: int) -> bytes:
        self._file.seek(self._ends[number])
        return self._file.read(self._ends[number + 1] - self._ends[number])

    def fragment(self, number: int) -> tuple[str, list[Step]]:
        """The text of the hole that it fills, and its steps."""
        record = self.record(number)
        end = LENGTH.size + LENGTH.unpack_from(record)[0]
        return HOLE + record[LENGTH.size : end].hex(), unpack_steps(record[end:])

    def close(self) -> None:
        self._file.close()


class Assembly:
    """`least` is the least bound of any leaf. With no `point`, the claim is infeasibility."""

    def __init__(self, system: System, root: list[Step], spool: Spool, point: Point | None, least: mpq | None) -> None:
        self.system, self.root, self.spool, self.point = system, root, spool, point
        self.base = system.stated + len(root)
        self.step = system.objective_step()
        self.goal = self.bound = mpq(0)  # what every leaf shows, and what that rounds up to
        if point is not None:
            assert least is not None
            self.value = worth(system, point)
            self.bound = -floor(-least / self.step) * self.step if self.step else least
            self.goal = (
                least if least == self.value else _shortened(least, self.bound - self.step if self.step else None)
            )
            self.bound = self.bound if self.step else self.goal

    def write(self, path: Path, names: list[str]) -> None:
        partial = path.with_name(f"{path.name}.partial")
        try:
            with partial.open("wb") as raw:
                file = gzip.GzipFile("", "wb", 2, raw, mtime=0) if path.suffix.lower() == ".gz" else raw
                with file:
                    for text in self._pieces(names):
                        file.write(text.encode() + b"\n")
            partial.replace(path)
        except OSError as error:
            raise SolveError(f"{path}: cannot write the proof: {error.strerror}") from None
        finally:
            with suppress(OSError):
                partial.unlink()

    def _pieces(self, names: list[str]) -> Iterator[str]:
        yield "\n".join(self._statement(names))
        if self.point is None:
            yield "RTP infeas\nSOL 0"
        else:
            sign = self.system.sign
            low, high = sorted((sign * self.bound, sign * self.value))
            yield f"RTP range {low} {high}\nSOL 1\nbest {_sparse(self.point)}"
        yield from self._derivations()

    def _statement(self, names: list[str]) -> Iterator[str]:
        system, bounds = self.system, self.system.stated_bounds
        spoken = [_UNSPEAKABLE.sub("_", name) or "_" for name in names]
        if len(set(spoken)) < len(spoken):
            spoken = [f"{name}#{column}" for column, name in enumerate(spoken)]
        integers = np.flatnonzero(system.integer).tolist()
        yield from ("VER 1.0", f"VAR {len(names)}", *spoken, f"INT {len(integers)}", " ".join(map(str, integers)))
        yield f"OBJ {'min' if system.sign > 0 else 'max'}"
        yield _sparse([mpq(system.sign * cost, system.cost_scale) for cost in system.cost])
        keys = np.flatnonzero(bounds.ref != ABSENT).tolist()
        yield f"CON {system.stated} {len(keys)}"
        yield from (f"b{key} {'GL'[key % 2]} {system.exact_bounds[key]} 1 {key // 2} 1" for key in keys)
        for number, row in enumerate(system.rows[: system.model_rows]):
            left = vector_text(row.columns, [mpq(entry, row.scale) for entry in row.entries])
            sides = [("E", row.lower)] if row.lower == row.upper else [("G", row.lower), ("L", row.upper)]
            yield from (
                f"r{number}{sense} {sense} {side / row.scale} {left}" for sense, side in sides if side is not None
            )

    def _rounding(self) -> list[str]:
        """The last steps, each of which uses the one before it: the objective rises to its next possible value."""
        if self.point is None or self.bound == self.goal:
            return []
        system, step = self.system, self.step
        whole = _sparse([mpq(cost, system.cost_scale) / step for cost in system.cost])
        return [
            f"G {self.bound / step} {whole} {{ rnd 1 %d {system.sign / step} }}",
            f"{self._objective_reaches(self.bound)} {{ lin 1 %d {system.sign * step} }}",
        ]

    def _objective_reaches(self, value: mpq) -> str:
        return f"G {value} OBJ" if self.system.sign > 0 else f"L {-value} OBJ"

    def _last_uses(self, closing: int) -> tuple[list[list[int]], dict[int | str, int], int]:
        """Positions count back from the file's end. Returns the last uses of each fragment's steps; those of what
        fragments share, which is root steps by reference and holes and assumptions by text; and the number of steps."""
        shared: dict[int | str, int] = {HOLE: closing - 1}
        by_fragment, position = [], closing
        for number in range(len(self.spool)):
            hole, steps = self.spool.fragment(number)
            uses = [-1] * len(steps)
            uses[-1] = shared.pop(hole)
            for place in reversed(range(len(steps))):
                text, refs = steps[place]
                if _is_shared(text):
                    shared.setdefault(text, uses[place])
                    continue
                for ref in refs:
                    if ref < self.base:
                        shared.setdefault(ref, position)
                    elif uses[ref - self.base] < 0:
                        uses[ref - self.base] = position
                position += 1
            by_fragment.append(uses)
        position += sum(isinstance(key, str) for key in shared)
        for ref in reversed(range(self.system.stated, self.base)):
            if ref in shared:
                for earlier in self.root[ref - self.system.stated][1]:
                    shared.setdefault(earlier, position)
                position += 1
        return by_fragment, shared, position

    def _derivations(self) -> Iterator[str]:
        rounding, stated = self._rounding(), self.system.stated
        by_fragment, shared, total = self._last_uses(len(rounding))
        goal = "G 1 0" if self.point is None else self._objective_reaches(self.goal)
        end, counter = stated + total - 1, count(stated)
        numbers: dict[int | str, int] = {}

        def line(text: str, refs: list[int], last_use: int) -> tuple[int, str]:
            number, text = next(counter), text % tuple(refs)
            text = goal + text[1:] if text[0] == GOAL else text
            return number, f"d{number} {text} {end - last_use if last_use >= 0 else -1}"

        yield f"DER {total}"
        for ref, (text, refs) in enumerate(self.root, stated):
            if ref in shared:
                numbers[ref], written = line(text, [numbers[each] for each in refs], shared[ref])
                yield written
        for key, last_use in shared.items():
            if isinstance(key, str):
                numbers[key], written = line(key, [], last_use)
                yield written
        for fragment in reversed(range(len(self.spool))):
            hole, steps = self.spool.fragment(fragment)
            own: list[int] = []
            lines = []
            for (text, refs), last_use in zip(steps, by_fragment.pop(), strict=True):
                if _is_shared(text):
                    own.append(numbers.pop(text) if text[0] == HOLE else numbers[text])
                    continue
                final = [numbers[ref] if ref < self.base else own[ref - self.base] for ref in refs]
                number, written = line(text, final, last_use)
                own.append(number)
                lines.append(written)
            numbers[hole] = own[-1]
            yield "\n".join(lines)
        previous = numbers[HOLE]
        for place, text in enumerate(rounding):
            previous, written = line(text, [previous], len(rounding) - 2 - place)
            yield written


def _is_shared(text: str) -> bool:
    return text[0] == HOLE or text.endswith(ASSUMED)


def _sparse(values: Point) -> str:
    columns = [column for column, value in enumerate(values) if value]
    return vector_text(columns, [values[column] for column in columns])


def _shortened(value: mpq, above: mpq | None) -> mpq:
    """A short decimal no greater than the value, since every leaf repeats it."""
    for digits in count(GOAL_DIGITS - len(str(abs(floor(value))))):
        unit = mpq(10) ** -max(digits, 9)
        if (short := floor(value / unit) * unit) == value or above is None or short > above:
            break
    return short
