"""A config file's text, and errors that point into it."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bnb.errors import InputError
from bnb.model.formats.settings import parse_toml, read_settings_text
from bnb.model.formats.text import shorten

_HEADER = re.compile(r"\s*(\[\[?)([\w\s.\"'-]+)\]\]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(r"\s*([\w\s.\"'-]+)=")


@dataclass(frozen=True)
class Source:
    path: Path
    text: str

    @classmethod
    def read(cls, path: Path) -> "Source":
        return cls(path, read_settings_text(path))

    def table(self) -> dict[str, Any]:
        return parse_toml(self.text, self.path)

    def error(self, key: str, cause: str) -> InputError:
        """`key` is dotted, with the position in an array as a part: `generate.0.items`."""
        lines = self._lines()
        parts = key.split(".")
        enclosing = (".".join(parts[:length]) for length in range(len(parts), 0, -1))
        line = next((f", line {lines[name]}" for name in enclosing if name in lines), "")
        shown = re.sub(r"\.(\d+)(?=\.|$)", lambda position: f"[{int(position[1]) + 1}]", key)
        return InputError(f"{self.path}{line}: {shorten(shown)}: {cause}")

    def _lines(self) -> dict[str, int]:
        """The first line of each dotted key. The TOML parser keeps no positions."""
        lines: dict[str, int] = {}
        repeats: Counter[str] = Counter()
        table: list[str] = []
        for number, line in enumerate(self.text.split("\n"), 1):
            if header := _HEADER.match(line):
                parts = table = _parts(header[2])
                if header[1] == "[[":
                    table.append(str(repeats[table[0]]))
                    repeats[table[0]] += 1
            elif assignment := _ASSIGNMENT.match(line):
                parts = table + _parts(assignment[1])
            else:
                continue
            for length in range(1, len(parts) + 1):
                lines.setdefault(".".join(parts[:length]), number)
        return lines


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not known."""
    names = list(known)
    if close := difflib.get_close_matches(shorten(word).lower(), names, n=1):
        return f"did you mean {close[0]}?"
    return f"choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"


def _parts(key: str) -> list[str]:
    return [part.strip().strip("\"'") for part in key.split(".")]
