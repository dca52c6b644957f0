"""Typed text that the LP format would take for new columns: `3(a + b)`, `7.5×a`, `a, b`, a `#` comment.

The format lets a name hold nearly any character, so its look alone seldom settles the matter. A name is refused where
the rest of the file shows it to be a slip, as when its pieces are columns themselves. Otherwise it stands, with a
warning if it can be read in two ways.
"""  # noqa: RUF002

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum, auto

import numpy as np

from bnb.model.formats.draft import NUMERAL, Draft
from bnb.model.formats.lp_scanner import LpScanner
from bnb.model.formats.text import quote

_PRODUCTS = "\u00d7\u00b7\u22c5\u2217\u2219\uff0a\u00f7"
_RELATIONS = "\u2264\u2265\u2266\u2267\u2a7d\u2a7e\u2260\uff1c\uff1d\uff1e"
_SIGNS = "\uff0b\uff0d\u00b1\u2010\u2011\u2012\u2013\u2014"
_POWERS = "\u00b2\u00b3"
_SEPARATORS = ",;\uff0c\uff1b\u3001"
_OPENING, _CLOSING = "({\uff08", ")}\uff09"
_TYPESET = re.compile(f"[{_PRODUCTS}{_RELATIONS}{_SIGNS}{_POWERS}]")
_COMMENT = re.compile(r"#|//|%|!")
_AMOUNT = re.compile(r"[$\u00a2-\u00a5\u20a0-\u20bf][\d.,]*")
_NUMERAL = re.compile(NUMERAL)
_COMMON = re.compile(r"[A-Za-z_]\w*+(?:\([\w,]*+\)|\[[^\n]*\])?", re.A)
_UNCOMMON = re.compile(rf"^(?!{_COMMON.pattern}$).++", re.A | re.M)
_DATE_PART = re.compile(rb"-0\d")
_SPACED_SIGN = re.compile(rb" [+-] ")
_COMMENTED_ROW = re.compile(rb"(?:#|//)[^\s:]*+[ \t]*+:")
_MOST_LABELS_LIKE_COMMENTS = 0.5
"""Beyond this share of the rows, the mark is how a program names them."""


class Odds(Enum):
    """That a name is a slip."""

    CERTAIN = auto()
    LIKELY = auto()  # refused if its pieces are columns, or no row holds it; else a warning
    POSSIBLE = auto()  # a warning if its pieces are columns


def check_names(draft: Draft, scanner: LpScanner) -> None:
    source, columns = draft.source, scanner.columns.array()
    index, doubts = scanner.column_names.index, defaultdict(list)
    names = _UNCOMMON.findall(scanner.column_names.names().text.decode())
    depths = list(map(_depth, names))
    splits_a_bracket = min(depths, default=0) < 0 < max(depths, default=0)
    for name, depth in zip(names, depths, strict=True):
        offset, unused = int(columns["offset"][index(name)]), columns["kind"][index(name)] == 1
        if depth and splits_a_bracket:
            raise source.error(offset, f"{quote(name)} is half of a bracket; multiply it out, as in 3 a + 3 b")
        for cause, pieces, odds in _suspicions(name):
            words = [piece for piece in pieces if piece and not _NUMERAL.fullmatch(piece)]
            are_columns = bool(words) and all(index(word) >= 0 for word in words)
            if odds == Odds.CERTAIN or (odds == Odds.LIKELY and (unused or are_columns)):
                raise source.error(offset, f"{quote(name)} {cause}")
            if odds == Odds.LIKELY or are_columns:
                doubts[cause].append((offset, name))
    for cause, places in doubts.items():
        source.warn(places[0][0], f"{quote(places[0][1])} is read as a column's name, though it {cause}", len(places))
    _warn_of_hyphens(draft, scanner)
    _warn_of_commented_rows(draft, scanner)


def _suspicions(name: str) -> Iterator[tuple[str, list[str], Odds]]:
    """What may be wrong, and the pieces that were then meant."""
    if not name[0].isascii() and unicodedata.category(name[0]) in ("Nd", "No"):
        yield "begins with a typeset number; write it with the digits 0 to 9 and a decimal point", [], Odds.CERTAIN
    if sign := _TYPESET.search(name):
        dangles = sign.start() == 0 or name[-1] in _RELATIONS + _SIGNS + _PRODUCTS
        cause = f"holds the sign {sign[0]}; write a term as 7.5 a, and use only + - <= >= ="
        yield cause, _TYPESET.split(name), Odds.CERTAIN if dangles else Odds.LIKELY
    if _COMMENT.match(name):
        cause = "looks like a comment, which must begin with a backslash"
        yield cause, [name.lstrip("#/%!")], Odds.LIKELY if name.strip("#/%!") else Odds.CERTAIN
    if _AMOUNT.fullmatch(name):
        yield "looks like an amount; leave out the currency", [], Odds.LIKELY
    if name[0] in _OPENING and name[-1] in _CLOSING:
        yield "stands in brackets, which the format does not have", [name[1:-1]], Odds.POSSIBLE
    if len(pieces := re.split(f"[{_SEPARATORS}]", name)) > 1:
        is_a_list = all(_COMMON.fullmatch(piece) for piece in pieces if piece)
        cause = "holds a comma or a semicolon; names are separated by spaces, and rows by line ends"
        yield cause, pieces, Odds.LIKELY if is_a_list else Odds.POSSIBLE
    if "/" in name:
        yield "looks like a division, which the format does not have", name.split("/"), Odds.POSSIBLE
    if name.endswith("."):
        yield "ends in a full stop", [name[:-1]], Odds.POSSIBLE


def may_be_refused(name: str) -> bool:
    """Whether some file that holds this name would be refused for it."""
    if _COMMON.fullmatch(name):
        return False
    return _depth(name) != 0 or any(odds != Odds.POSSIBLE for _, _, odds in _suspicions(name))


def harmless(name: str) -> str:
    """The name, with underscores for whatever makes it doubtful."""
    marks = _PRODUCTS + _RELATIONS + _SIGNS + _POWERS + _SEPARATORS + (_OPENING + _CLOSING if _depth(name) else "")
    name = name.translate(dict.fromkeys(map(ord, marks), "_"))
    return f"_{name}" if may_be_refused(name) else name


def _depth(name: str) -> int:
    return sum(map(name.count, _OPENING)) - sum(map(name.count, _CLOSING))


def _warn_of_hyphens(draft: Draft, scanner: LpScanner) -> None:
    """Gurobi writes a name such as make_2024-01 as it is, and always sets its own signs apart."""
    hyphens, data = scanner.hyphens.array(), draft.source.data
    if not len(hyphens):
        return
    likely = np.array([_DATE_PART.match(data, offset) is not None for offset in hyphens["offset"].tolist()])
    if not scanner.glued_pluses and _SPACED_SIGN.search(data):
        count = scanner.column_names.count
        uses = np.bincount(scanner.entries.array()["column"], minlength=count)
        likely |= (np.bincount(hyphens["column"], minlength=count) == uses)[hyphens["column"]]
    draft.warn_of(hyphens[likely], "the - after {column} is read as a minus; a name cannot hold one, so use _ there")


def _warn_of_commented_rows(draft: Draft, scanner: LpScanner) -> None:
    rows, data = scanner.rows.array(), draft.source.data
    marked = rows["offset"][np.isin(np.frombuffer(data, np.uint8)[rows["offset"]], list(b"#/"))].tolist()
    marked = [offset for offset in marked if _COMMENTED_ROW.match(data, offset)]
    if 0 < len(marked) <= _MOST_LABELS_LIKE_COMMENTS * len(rows):
        draft.source.warn(marked[0], "this row is read and kept: a comment must begin with a backslash", len(marked))
