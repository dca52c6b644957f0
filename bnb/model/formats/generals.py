"""Gurobi's sections for general constraints: `General Constraints` in an LP file, and `GENCONS` in an MPS file."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from bnb.model import INFINITE, Model
from bnb.model.formats.draft import NUMERAL, finite_number
from bnb.model.formats.naming import make_unique
from bnb.model.formats.text import Source, numeral, quote
from bnb.model.parts import LOGICAL, General, Kind

KINDS: dict[str, Kind] = {"MAX": "max", "MIN": "min", "ABS": "abs", "AND": "and", "OR": "or", "PWL": "piecewise"}
_WORDS = {kind: word for word, kind in KINDS.items()}
_UNSUPPORTED = "a general constraint of the kind {} is not supported; these are: " + ", ".join(KINDS)

_GAP = rb"(?:\s|\\[^\n]*+)*+"
_SPACE = rb"(?:\s|\\[^\n]*+)++"
_WORD = rb"[^\s\\]++"
_HEAD = re.compile(rb"(?:([^\s:=\\]++)\s*+:" + _GAP + rb")?([^\s:=\\]++)\s*+=" + _GAP + rb"([A-Za-z]\w*+)\s*+")
# Gurobi sets commas and brackets apart, since names may hold them; people do not.
_SPACED = re.compile(
    rb"\(" + _SPACE + rb"(" + _WORD + rb"(?:" + _SPACE + rb"," + _SPACE + _WORD + rb")*)" + _SPACE + rb"\)"
)
_TOKEN = re.compile(rb"\\[^\n]*+|[][(),]")
_COMMENT = re.compile(rb"\\[^\n]*+")
_COLON = re.compile(rb"\s*+:")
_POINT = re.compile(_GAP + rb"\(\s*+([^\s,()]++)\s*+,\s*+([^\s,()]++)\s*+\)")
_NUMBER = re.compile(NUMERAL)
_NEW_NAME = re.compile(r"[^\W\d][^\s+\-*^<>=:]*")


@dataclass
class PendingGeneral:
    """As read: `words` are the result, then the operands."""

    offset: int
    name: str
    kind: Kind
    words: list[str] = field(default_factory=list)
    points: list[tuple[float, float]] = field(default_factory=list)


def read_lp_general(source: Source, offset: int, is_column: Callable[[str], bool]) -> tuple[PendingGeneral, int] | None:
    """`[name:] y = MAX ( x , 1 )` or `[name:] y = PWL ( x ) : (0, 0) (1, 2)`, and where it ends."""
    data = source.data
    if not (head := _HEAD.match(data, offset)):
        return None
    if (kind := KINDS.get(head[3].decode().upper())) is None:
        raise source.error(offset, _UNSUPPORTED.format(quote(head[3].decode())))
    spaced = _SPACED.match(data, head.end())
    words = _COMMENT.sub(b"", spaced[1]).decode().split()[::2] if spaced else []
    if spaced and all(is_column(word) or "," not in word for word in words):
        end = spaced.end()
    else:
        words, end = _arguments(source, head.end())
    pending = PendingGeneral(offset, (head[1] or b"").decode(), kind, [head[2].decode(), *words])
    if kind == "piecewise":
        end = colon.end() if (colon := _COLON.match(data, end)) else end
        while point := _POINT.match(data, end):
            x, y = (finite_number(source, point.start(k), point[k].decode()) for k in (1, 2))
            pending.points.append((x, y))
            end = point.end()
    return pending, end


def _arguments(source: Source, offset: int) -> tuple[list[str], int]:
    data, depth, first, words = source.data, 0, offset + 1, []
    for token in _TOKEN.finditer(data, offset) if data.startswith(b"(", offset) else ():
        depth += (token[0] in b"([") - (token[0] in b")]")
        if depth == 0 or (depth == 1 and token[0] == b","):
            words.append(_COMMENT.sub(b"", data[first : token.start()]).decode().strip())
            first = token.end()
        if depth == 0:
            return words, first
    raise source.error(offset, "expected the arguments in brackets, as in 'y = MAX ( a , b )'")


def read_mps_line(
    source: Source, offset: int, fields: list[str], found: list[PendingGeneral], is_column: Callable[[str], bool]
) -> None:
    """`KIND name`, then a line for the result and one for each operand; for PWL, `x y` and a line for each point."""
    last = found[-1] if found else None
    is_piecewise = last is not None and last.kind == "piecewise"
    if last is not None and is_piecewise and not last.words and len(fields) == 2:
        last.words += fields[::-1]
    elif fields[0].upper() in KINDS and len(fields) <= 2 and not (last and len(fields) == 1 and is_column(fields[0])):
        found.append(PendingGeneral(offset, "".join(fields[1:]), KINDS[fields[0].upper()]))
    elif last is not None and is_piecewise and len(fields) == 2 and _NUMBER.match(fields[0]):
        last.points.append((finite_number(source, offset, fields[0]), finite_number(source, offset, fields[1])))
    elif last is not None and not is_piecewise and len(fields) == 1:
        if not is_column(fields[0]) and not _NUMBER.match(fields[0]):
            raise source.error(offset, f"column {quote(fields[0])} is not declared in COLUMNS")
        last.words += fields
    else:
        raise source.error(offset, _UNSUPPORTED.format(quote(fields[0])))


def add_generals(source: Source, model: Model, found: list[PendingGeneral], may_declare: bool) -> None:
    """In an LP file, a column may be first met here."""
    if not found:
        return
    places = {name: place for place, name in enumerate(model.col_names)}

    def column(word: str, offset: int) -> int:
        if word not in places:
            if not (may_declare and _NEW_NAME.fullmatch(word)):
                raise source.error(offset, f"{quote(word)} is not a column of the model")
            source.warn(offset, f"column {quote(word)} is new here, and has the bounds 0 and infinity")
            places[word] = model.add_variable(word).index
        return places[word]

    for name, pending in zip(make_unique([each.name for each in found], "general"), found, strict=True):
        offset, kind, terms = pending.offset, pending.kind, pending.words[1:]
        if not pending.words:
            raise source.error(offset, f"the general constraint {quote(name)} names no column")
        is_number = [word not in places and bool(_NUMBER.match(word)) for word in terms]
        given = [finite_number(source, offset, word) for word, number in zip(terms, is_number, strict=True) if number]
        sign = -1.0 if kind == "min" else 1.0
        greatest = max((sign * value for value in given if sign * value > -INFINITE), default=None)
        result = column(pending.words[0], offset)
        operands = [column(word, offset) for word, number in zip(terms, is_number, strict=True) if not number]
        xs, ys = np.array(pending.points).reshape(-1, 2).T
        constant = None if greatest is None else sign * greatest
        general = General(name, kind, result, np.array(operands, dtype=np.int32), constant, xs, ys)
        if fault := general.fault():
            raise source.error(offset, f"the general constraint {quote(name)} {fault}")
        for place in general.columns if kind in LOGICAL else ():
            if not (variable := model._variable(place)).binary:
                source.warn(offset, f"column {quote(variable.name)} is made binary, as {_WORDS[kind]} demands")
                variable.binary = True
        model.generals.append(general)


def lp_words(model: Model, general: General) -> list[str]:
    names, constant = model.col_names, [] if general.constant is None else [numeral(general.constant)]
    terms = [*(names[column] for column in general.operands.tolist()), *constant]
    words = [f"{general.name}: {names[general.result]} = {_WORDS[general.kind]} (", *(f"{term} ," for term in terms)]
    words[-1] = f"{terms[-1]} )"
    points = [f"({numeral(x)}, {numeral(y)})" for x, y in zip(general.xs.tolist(), general.ys.tolist(), strict=True)]
    return [*words, ":", *points] if points else words


def mps_lines_of(model: Model) -> Iterator[str]:
    names, taken = model.col_names, set(model.col_names if model.generals else ())
    for general in model.generals:
        yield f" {_WORDS[general.kind]} {general.name}"
        if general.kind == "piecewise":
            yield f"    {names[general.operands[0]]}  {names[general.result]}"
            yield from (f"    {numeral(x)}  {numeral(y)}" for x, y in zip(general.xs, general.ys, strict=True))
            continue
        yield from (f"    {names[column]}" for column in general.columns)
        if general.constant is not None:
            plain = numeral(general.constant)
            yield f"    {general.constant:.17e}" if plain in taken else f"    {plain}"
