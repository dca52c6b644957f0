"""The walk through an LP file's sections: which words are headings, and the short sections."""

import re
from difflib import get_close_matches
from typing import NoReturn

import numpy as np

from bnb.model.formats.draft import NUMERAL, PendingSet, finite_number, not_a_number
from bnb.model.formats.generals import PendingGeneral, read_lp_general
from bnb.model.formats.lp_scanner import LpScanner
from bnb.model.formats.tables import Records
from bnb.model.formats.text import Source, quote

_HEADINGS = {
    "functions": r"general +constraints?|gen +cons|gencons|genconstrs",
    "unsupported": r"pwlobj|pwl|scenario|multi-objectives?|partial +integers?",
    "minimize": r"minimi[sz]e|minimum|min",
    "maximize": r"maximi[sz]e|maximum|max",
    "rows": r"subject\s+to|such\s+that|s\.t\.?|st\.?",
    "lazy": r"lazy\s+constraints(?:[ \t]+[123](?=[ \t]*[\n\\]))?|delayed[ \t]+rows",
    "cuts": r"user\s+cuts|model[ \t]+cuts",
    "bounds": r"bounds?",
    "general": r"generals?|gen|integers?|int",
    "binary": r"binary|binaries|bin",
    "semi_integer": r"semi[- ]integers?",
    "semi": r"semi[- ]?continuous|semis?",
    "sos": r"sos[12]?",
    "end": r"end",
}
KEYWORDS = frozenset(
    "general gen gencons genconstrs pwlobj pwl scenario multi minimize minimise minimum min maximize maximise maximum"  # noqa: SIM905
    " max subject such s.t s.t. st st. lazy user bound bounds generals integer integers int binary binaries bin semi"
    " semis semicontinuous sos sos1 sos2 end".split()
)
"""The first word of every heading..."""
ORDINARY_KEYWORDS = frozenset({"delayed", "model", "partial"})
"""...but these, which are likely names and need no care alone."""

_HEADING = re.compile(
    ("(?:" + "|".join(f"(?P<{name}>{words})" for name, words in _HEADINGS.items()) + r")(?![^\s\\:])").encode(), re.I
)
_USED_AS_NAME = re.compile(rb"[ \t]*(?:[<>=]|:[ \t]*[^\s\\]|free\b)", re.I)
_SIGN = re.compile(rb"[ \t]*[+-]")
_COLON = re.compile(rb"[ \t]*:")
_LONE_WORD = re.compile(rb"([A-Za-z_-]{1,40})[ \t]*[\n\\]")
_LIKENESS = 0.8
_GAP = rb"(?:\s|\\[^\n]*+)*+"
_SKIP = re.compile(_GAP)
_SET = re.compile(rb"(?:([^\s:\\]++)" + _GAP + rb":" + _GAP + rb")?[Ss]([12])\s*+::")
_MEMBER = re.compile(rb"([^\s:\\]++)\s*+:\s*+([^\s\\]++)")
_LP_SOLVE = re.compile(rb"/\*|//|(?:max|min)\w*\s*:[^;]{0,10000};", re.I)
_NUMBER_FIRST = re.compile(NUMERAL)
_LISTS = ("general", "binary", "semi", "semi_integer")
_RARELY_INDENTED = ("minimize", "maximize", "functions", "unsupported")
_ROWS = ("rows", "lazy", "cuts")


def skip_comments(data: bytes, offset: int) -> int:
    gap = _SKIP.match(data, offset)
    assert gap is not None
    return gap.end()


def begins_like_lp(data: bytes) -> bool:
    heading = _HEADING.match(data, skip_comments(data, 0))
    return heading is not None and heading.lastgroup in ("minimize", "maximize", "rows")


class LpSections:
    """What a file states, by name and index."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.scanner = LpScanner(source.data, KEYWORDS | ORDINARY_KEYWORDS, self._is_heading, self._report)
        self.maximize = False
        self.lists = {section: Records() for section in _LISTS}
        self.sets: list[PendingSet] = []
        self.generals: list[PendingGeneral] = []
        self.section = ""
        self.margin = 0
        self.capitalised = False

    def read(self) -> None:
        try:
            self._read_sections()
        finally:
            self.scanner.release_callbacks()

    def _read_sections(self) -> None:
        source, scanner = self.source, self.scanner
        offset = skip_comments(source.data, 0)
        if _LP_SOLVE.match(source.data, offset):
            raise source.error(offset, "this looks like lp_solve's format, not CPLEX's LP format; convert it to MPS")
        if not begins_like_lp(source.data):
            raise source.error(offset, f"expected Minimize or Maximize, found {quote(source.line_at(offset).strip())}")
        self.margin, self.capitalised = self._indent(offset), source.data[offset : offset + 1].isupper()
        while (offset := self._enter_section(offset)) and self.section != "end":
            if self.section in ("minimize", "maximize"):
                self.maximize = self.section == "maximize"
                following = _HEADING.match(source.data, skip_comments(source.data, offset))
                if following and following.lastgroup == "unsupported" and b"-" in following[0]:
                    raise source.error(offset, "several objectives are not supported")
                offset = scanner.scan_objective(offset)
            elif self.section in _ROWS:
                offset = scanner.scan_rows(offset)
            elif self.section == "bounds":
                offset = scanner.scan_bounds(offset)
            elif self.section == "sos":
                offset = self._read_sets(offset)
            elif self.section == "functions":
                offset = self._read_generals(offset)
            else:
                offset = scanner.scan_list(offset, self.lists[self.section], self.section.startswith("semi"))
        if (rest := skip_comments(source.data, offset)) < len(source.data):
            raise source.error(rest, f"text follows End: {quote(source.line_at(rest).strip())}")

    def _enter_section(self, offset: int) -> int:
        source = self.source
        heading = _HEADING.match(source.data, offset)
        assert heading is not None and heading.lastgroup is not None
        word = heading[0].decode()
        if heading.lastgroup == "unsupported":
            raise source.error(offset, f"section {quote(word)} is not supported")
        if heading.lastgroup in ("minimize", "maximize") and self.section:
            raise source.error(offset, "the objective comes first, and only once")
        if heading.lastgroup == "cuts":
            source.warn(offset, "user cuts are read as ordinary rows")
        if self.section in _LISTS and self.scanner.column_names.index(word) >= 0:
            source.warn(offset, f"{quote(word)} is read as a heading; indent it if the column is meant")
        self.section = heading.lastgroup
        colon = _COLON.match(source.data, heading.end())
        return colon.end() if colon else heading.end()

    def _indent(self, offset: int) -> int:
        return offset - self.source.data.rfind(b"\n", max(offset - 1000, 0), offset) - 1

    def rows_opened_by_new_words(self) -> list[int]:
        rows = self.scanner.rows.array()
        unlabelled = rows["offset"][rows["group"] < 0]
        return np.intersect1d(unlabelled, self.scanner.columns.array()["offset"], assume_unique=True).tolist()

    def refuse_unknown_heading(self, offset: int) -> None:
        """For a word that is new at `offset`. Alone at the margin, it is a heading if it looks or stands like one."""
        data = self.source.data
        if self._indent(offset) <= self.margin and (alone := _LONE_WORD.match(data, offset)):
            word, following = alone[1].decode(), skip_comments(data, alone.end(1))
            if self._indent(following) > self.margin or get_close_matches(word.lower(), KEYWORDS, 1, _LIKENESS):
                raise self.source.error(offset, f"{quote(word)} is neither a known section nor a column")

    def _is_heading(self, offset: int) -> bool:
        """A keyword is a name if it is used as one, or if it names a column and is set unlike the first heading."""
        data = self.source.data
        heading = _HEADING.match(data, offset)
        if not heading or _USED_AS_NAME.match(data, heading.end()):
            return False
        word, indented = heading[0].decode(), self._indent(offset) > self.margin
        if heading.lastgroup == "rows" and (self.section in ("minimize", "maximize") or len(word.split()) > 1):
            return not (indented and word.lower() == "st" and _SIGN.match(data, heading.end()))
        if _SIGN.match(data, heading.end()) and (heading.lastgroup != "bounds" or indented):
            return False
        if _COLON.match(data, heading.end()) and (indented or self.section == "sos"):
            return False
        if indented and heading.lastgroup in _RARELY_INDENTED and len(word.split()) == 1:
            return False
        is_column = self.scanner.column_names.index(word) >= 0
        unlike = indented or word[0].isupper() != self.capitalised
        return not (is_column and (unlike or heading.lastgroup in ("rows", *_RARELY_INDENTED)))

    def _report(self, start: int, end: int, cause: str) -> NoReturn:
        if start >= len(self.source.data):
            raise self.source.error(start, "the file is cut short: it has no End")
        if self.section in _ROWS:
            for offset in self.rows_opened_by_new_words()[-1:]:
                self.refuse_unknown_heading(offset)
        word = self.source.data[start:end].decode(errors="replace")
        if word == "<->":
            raise self.source.error(start, "an equivalence (<->) is not supported; write two indicator rows")
        if _NUMBER_FIRST.match(word) and not _NUMBER_FIRST.fullmatch(word) and "{}" in cause:
            raise self.source.error(start, not_a_number(word))
        raise self.source.error(start, cause.format(quote(word)))

    def _read_generals(self, offset: int) -> int:
        while not self._is_heading(offset := skip_comments(self.source.data, offset)):
            found = read_lp_general(self.source, offset, lambda name: self.scanner.column_names.index(name) >= 0)
            if found is None:
                self._report(offset, offset, "expected a general constraint such as 'name: y = MAX ( a , b )'")
            self.generals.append(found[0])
            offset = found[1]
        return offset

    def _read_sets(self, offset: int) -> int:
        """A set is `[name:] S1::` or `[name:] S2::`, then `column:weight` for each member."""
        source = self.source
        while True:
            offset = skip_comments(source.data, offset)
            if found := _SET.match(source.data, offset):
                self.sets.append(PendingSet(offset, (found[1] or b"").decode(), int(found[2])))
            elif self._is_heading(offset):
                return offset
            elif self.sets and (found := _MEMBER.match(source.data, offset)):
                name = found[1].decode()
                if (column := self.scanner.column_names.index(name)) < 0:
                    raise source.error(offset, f"the set's member {quote(name)} is not a column of the model")
                self.sets[-1].members.append((column, finite_number(source, offset, found[2].decode())))
            else:
                self._report(offset, offset, "expected a set such as 'name: S1:: x:1 y:2'")
            offset = found.end()
