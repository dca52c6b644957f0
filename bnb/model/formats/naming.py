"""Names for what has none, has one that is taken, or has one that a format cannot hold."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace

from bnb.model import Model
from bnb.model.formats.text import and_others, quote

UNWRITABLE = re.compile("[\\s\x00-\x1f\x7f\ufeff\u200b\u2060\u2212\u2013\ud800-\udfff]")
"""Characters that would split a name, or that decoding would change."""
LONGEST_PORTABLE = 255
"""The most bytes in a name that CPLEX and Gurobi read."""
_NARROWED = {0xFF01 + place: 0x21 + place for place in range(94)}


def make_unique(names: list[str], prefix: str, reserved: frozenset[str] = frozenset()) -> list[str]:
    """Keep the first use of each name. An empty one becomes `prefix` and its number; a repeat gets `_2`, `_3`, ..."""
    taken = set(names)
    if len(taken) == len(names) and "" not in taken and taken.isdisjoint(reserved):
        return names
    taken |= reserved
    used = set(reserved)
    suffixes: dict[str, int] = {}
    unique = []
    for number, given in enumerate(names, 1):
        name = stem = given or f"{prefix}{number}"
        if not given or given in used:
            while name in taken:
                suffixes[stem] = suffixes.get(stem, 1) + 1
                name = f"{stem}_{suffixes[stem]}"
            taken.add(name)
        used.add(name)
        unique.append(name)
    return unique


def look_alike(names: Sequence[str]) -> str | None:
    """A name that differs from an earlier one only in how its accents are stored, or in the width of its letters."""
    seen = set()
    for name in names:
        if (composed := unicodedata.normalize("NFC", name.translate(_NARROWED))) in seen:
            return name
        seen.add(composed)
    return None


def too_long(names: list[str], what: str) -> list[str]:
    """A warning if other solvers may refuse or cut some of these names."""
    candidates = (name for name in names if len(name) > LONGEST_PORTABLE // 4)
    long = [name for name in candidates if len(name.encode(errors="replace")) > LONGEST_PORTABLE]
    advice = f"is longer than the {LONGEST_PORTABLE} bytes that other solvers read"
    return [f"the name of {what} {quote(long[0])} {advice}{and_others(len(long))}"] if long else []


def with_legal_names(model: Model, respell: Callable[[str, str], str], warnings: list[str]) -> Model:
    """A copy whose names are distinct and as `respell(name, kind)` wants them. A legal name is never displaced."""

    def legal(names: list[str], what: str, prefix: str, reserved: frozenset[str] = frozenset()) -> list[str]:
        spelled = [respell(name, what) if name else "" for name in names]
        order = sorted(range(len(names)), key=lambda k: spelled[k] != names[k])
        for k, name in zip(order, make_unique([spelled[k] for k in order], prefix, reserved), strict=True):
            spelled[k] = name
        if changed := [(old, new) for old, new in zip(names, spelled, strict=True) if old and old != new]:
            old, new = changed[0]
            warnings.append(f"{what} {quote(old)} is written as {quote(new)}{and_others(len(changed))}")
        warnings.extend(too_long(spelled, what))
        return spelled

    row_names = legal(model.row_names, "row", "c")
    set_names = legal([ordered.name for ordered in model.sos], "set", "sos")
    general_names = legal([general.name for general in model.generals], "general constraint", "general")
    return replace(
        model,
        name=" ".join(UNWRITABLE.sub(" ", model.name).split()),
        col_names=legal(model.col_names, "column", "x"),
        row_names=row_names,
        objective_name=legal([model.objective_name], "the objective", "obj", frozenset(row_names))[0],
        sos=[replace(ordered, name=name) for ordered, name in zip(model.sos, set_names, strict=True)],
        generals=[replace(general, name=name) for general, name in zip(model.generals, general_names, strict=True)],
    )
