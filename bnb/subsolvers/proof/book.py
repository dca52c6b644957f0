"""The steps of one part of a proof, before they have their final numbers.

A step is a line of VIPR without its name and last use. It has `%d` for each of its references to another step, and
`@` where it states the goal, which is known only when the search has ended. A *hole* stands for the proof of an open
node. A bound found by propagation is only promised, and becomes a step if something uses it.
"""

import json
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq

from bnb.errors import SolveError
from bnb.subsolvers.proof.system import ABSENT, Bounds, System, floor

Step: TypeAlias = tuple[str, list[int]]

GOAL = "@"
HOLE = "?"
ASSUMED = "{ asm }"


class Promise(NamedTuple):
    """Within `bounds`, a side of a row (1 for the lower, -1 for the upper) implies a new bound."""

    key: int
    value: int
    row: int
    side: int
    bounds: Bounds


def bound_text(key: int, value: Any) -> str:
    return f"{'GL'[key % 2]} {value} 1 {key // 2} 1"


def unpack_steps(fragment: bytes) -> list[Step]:
    return json.loads(zlib.decompress(fragment))


class Book:
    """Its steps have the references from `base` on. Promises have those below `ABSENT`."""

    def __init__(self, system: System, base: int) -> None:
        self.system = system
        self.base = base
        self.steps: list[Step] = []
        self._needs: list[int] = []  # the open assumptions of each step, one bit each
        self._assumed: dict[str, int] = {}
        self._promises: list[Promise | int] = []

    def assume(self, constraint: str) -> int:
        """All branches that make the same assumption share its step."""
        if constraint not in self._assumed:
            self._assumed[constraint] = self._add(f"{constraint} {ASSUMED}", [], 1 << len(self._assumed))
        return self._assumed[constraint]

    def rests_on(self, step: int, assumption: int) -> bool:
        return bool(self._needs_of(step) & self._needs_of(assumption))

    def hole(self, path: bytes) -> int:
        return self._add(HOLE + path.hex(), [], -1)

    def derive(self, constraint: str, rule: str, terms: Iterable[tuple[int, Any]]) -> int:
        """`terms` are references with their multipliers."""
        stated, words, refs, needs = self.system.stated, [], [], 0
        for ref, weight in terms:
            if 0 <= ref < stated:
                words.append(f"{ref} {weight}")
            else:
                refs.append(ref := self.redeem(ref))
                words.append(f"%d {weight}")
                needs |= self._needs_of(ref)
        return self._add(f"{constraint} {{ {rule} {len(words)} {' '.join(words)} }}", refs, needs)

    def unsplit(self, constraint: str, first: int, first_case: int, second: int, second_case: int) -> int:
        needs = self._needs_of(first) & ~self._needs_of(first_case)
        needs |= self._needs_of(second) & ~self._needs_of(second_case)
        return self._add(f"{constraint} {{ uns %d %d %d %d }}", [first, first_case, second, second_case], needs)

    def promise(self, promise: Promise) -> int:
        self._promises.append(promise)
        return ABSENT - len(self._promises)

    def redeem(self, ref: int) -> int:
        if ref >= ABSENT:
            return ref
        # Chains of promises can be longer than Python's stack is deep.
        pending = [ABSENT - 1 - ref]
        while pending:
            promise = self._promises[pending[-1]]
            if isinstance(promise, Promise):
                earlier = (ABSENT - 1 - promise.bounds.ref[self._reason(promise)[0]]).tolist()
                if unkept := [each for each in earlier if each >= 0 and isinstance(self._promises[each], Promise)]:
                    pending += unkept
                    continue
                self._promises[pending[-1]] = self._keep(promise)
            pending.pop()
        kept = self._promises[ABSENT - 1 - ref]
        assert isinstance(kept, int)
        return kept

    def pack(self, conclusion: int) -> tuple[bytes, set[bytes]]:
        """The steps that the conclusion needs, itself last; and the paths of the holes among them."""
        needed = {conclusion}
        for ref in range(conclusion, self.base - 1, -1):
            if ref in needed:
                needed.update(self.steps[ref - self.base][1])
        kept = sorted(ref for ref in needed if ref >= self.base)
        renumbered = {ref: self.base + place for place, ref in enumerate(kept)}
        steps = [self.steps[ref - self.base] for ref in kept]
        content = json.dumps([(text, [renumbered.get(ref, ref) for ref in refs]) for text, refs in steps])
        return zlib.compress(content.encode(), 1), {bytes.fromhex(text[1:]) for text, _ in steps if text[0] == HOLE}

    def _reason(self, promise: Promise) -> tuple[Any, list[int], int]:
        """The keys of the bounds that the other columns are set to, their entries, and the column's own entry."""
        row = self.system.rows[promise.row]
        place = row.columns.index(promise.key // 2)
        columns, entries = (
            row.columns[:place] + row.columns[place + 1 :],
            row.entries[:place] + row.entries[place + 1 :],
        )
        keys = [2 * column + (promise.side * entry > 0) for column, entry in zip(columns, entries, strict=True)]
        return np.array(keys, dtype=np.int64), entries, row.entries[place]

    def _keep(self, promise: Promise) -> int:
        system, key = self.system, promise.key
        row = system.rows[promise.row]
        side, ref = (row.lower, row.lower_ref) if promise.side > 0 else (row.upper, row.upper_ref)
        keys, entries, own = self._reason(promise)
        values = system.exact_values(promise.bounds, keys).tolist()
        assert side is not None
        implied = (side - sum(entry * value for entry, value in zip(entries, values, strict=True))) / own
        others = zip(promise.bounds.ref[keys].tolist(), (mpq(-entry, own) for entry in entries), strict=True)
        terms = [(ref, mpq(row.unit, own)), *others]
        outward = 1 if key % 2 else -1
        if outward * implied <= outward * promise.value:
            return self.derive(bound_text(key, promise.value), "lin", terms)
        if not system.integer[key // 2] or floor(outward * implied) > outward * promise.value:
            raise SolveError("a propagated bound does not hold in exact arithmetic, so no proof can be written")
        if not entries:  # only an inequality can be rounded
            terms = [(self.derive(bound_text(key, implied), "lin", terms), 1)]
        return self.derive(bound_text(key, promise.value), "rnd", terms)

    def _needs_of(self, ref: int) -> int:
        return self._needs[ref - self.base] if ref >= self.base else 0

    def _add(self, text: str, refs: list[int], needs: int) -> int:
        self.steps.append((text, refs))
        self._needs.append(needs)
        return self.base + len(self.steps) - 1
