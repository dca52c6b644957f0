"""The lines of a solution file as each solver writes them, reduced to names and values."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from bnb.model.formats.draft import NUMERAL, finite_number
from bnb.model.formats.text import Source, quote

Lines = Iterator[tuple[int, str]]

_OBJECTIVE = re.compile(r"(?:=obj=|objective value:)\s*(\S+)", re.I)
_COMMENTED_OBJECTIVE = re.compile(rf"#\s*objective value\s*=\s*({NUMERAL})", re.I)
_NO_SOLUTION = re.compile(r"=infeas=|no solution available", re.I)
_REMARK = re.compile(r"#|solution status:", re.I)
_COST = re.compile(r"\s\(obj:[^()\s]*\)$")
_CBC_HEAD = re.compile(rf"([A-Za-z][^\n]{{0,100}}?) - objective value +({NUMERAL})")
_CBC_FAILURE = re.compile("infeasible|unbounded|no integer solution", re.I)
_CBC_LINE = re.compile(r"(?:\*\*\s*)?(\d+)\s+(\S+)\s+(\S+)(?:\s+\S+)?")
_HIGHS_COLUMNS = re.compile(r"# Columns (-?)\d+\b.*")
_HIGHS_TABLE_LINE = re.compile(
    r"\d+\s+(?:[A-Z]{2}\s+)?\S+\s+\S+\s+(\S+)\s+(?:[-+\d]\S*\s+)?(?:(?:Continuous|Integer|Semi-\w+)\s+)?(\S+)"
)
_NONE = "the file says that there is no solution"


@dataclass
class Listing:
    """`entries` are offsets, names and numerals. If it is `sparse`, its writer leaves out exactly the zeros."""

    entries: list[tuple[int, str, str]] = field(default_factory=list)
    objective: float | None = None
    sparse: bool = False


def list_values(source: Source, is_column: Callable[[str], bool]) -> Listing:
    head = [line for (_, line), _ in zip(_lines(source), range(2), strict=False)]
    if head[:1] == ["Model status"]:
        return _highs(source)
    if len(head) == 2 and head[0] == "Columns" and head[1].startswith("Index"):
        return _highs_table(source)
    if head and _CBC_HEAD.fullmatch(head[0]) and not is_column(head[0].rsplit(None, 1)[0]):
        return _cbc(source)
    return _miplib(source, is_column)


def _miplib(source: Source, is_column: Callable[[str], bool]) -> Listing:
    """Besides MIPLIB's own lines, those that SCIP and Gurobi add."""
    listing = Listing()
    for offset, line in _lines(source):
        name, word = ["", *_COST.sub("", line).rsplit(None, 1)][-2:]
        if is_column(name) and not (name == "=obj=" and listing.objective is None):
            listing.entries.append((offset, name, word))
        elif claim := _OBJECTIVE.fullmatch(line) or _COMMENTED_OBJECTIVE.fullmatch(line):
            listing.objective = finite_number(source, offset, claim[1])
        elif _NO_SOLUTION.match(line):
            raise source.error(offset, _NONE)
        elif not _REMARK.match(line):
            if not (name and re.fullmatch(NUMERAL, word)):
                raise source.error(offset, f"expected a column's name and its value, found {quote(line)}")
            listing.entries.append((offset, name, word))
    return listing


def _highs(source: Source) -> Listing:
    listing, lines = Listing(), _lines(source)
    for offset, line in lines:
        if line.startswith("Objective "):
            listing.objective = finite_number(source, offset, line.split()[1])
        elif heading := _HIGHS_COLUMNS.fullmatch(line):
            listing.sparse, count = bool(heading[1]), abs(int(line.split()[2]))
            for _, (offset, line) in zip(range(count), lines, strict=False):
                name, word = ["", *line.rsplit(None, 1 + listing.sparse)[:2]][-2:]
                listing.entries.append((offset, name, word))
            if len(listing.entries) < count:
                raise source.error(len(source.data), "the file is cut short")
            return listing
        elif line.startswith("# Dual"):
            break
    raise source.error(None, _NONE)


def _highs_table(source: Source) -> Listing:
    """The table has six digits, too few for its values to give its objective."""
    listing = Listing()
    for offset, line in list(_lines(source))[2:]:
        if line == "Rows":
            return listing
        if not (found := _HIGHS_TABLE_LINE.fullmatch(line)):
            raise source.error(offset, f"expected a column with its bounds and value, found {quote(line)}")
        listing.entries.append((offset, found[2], found[1]))
    raise source.error(len(source.data), "the file is cut short")


def _cbc(source: Source) -> Listing:
    lines = _lines(source)
    offset, line = next(lines)
    head = _CBC_HEAD.fullmatch(line)
    assert head is not None
    if _CBC_FAILURE.search(head[1]):
        raise source.error(offset, _NONE)
    listing, last = Listing(sparse=True), -1
    for offset, line in lines:
        if not (found := _CBC_LINE.fullmatch(line)):
            raise source.error(offset, f"expected a column's number, name and value, found {quote(line)}")
        if int(found[1]) <= last:
            listing.entries.clear()  # those were the rows
        last = int(found[1])
        listing.entries.append((offset, found[2], found[3]))
    return listing


def _lines(source: Source) -> Lines:
    offset = 0
    while offset < len(source.data):
        end = source.line_end(offset)
        if line := source.data[offset:end].decode().strip():
            yield offset, line
        offset = end + 1
