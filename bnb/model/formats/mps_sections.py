"""The walk through an MPS file's sections. The long ones go to the compiled scanner; the short ones are read here."""

import re

from bnb.model.formats.draft import NUMERAL, PendingSet, finite_number, not_a_number
from bnb.model.formats.generals import PendingGeneral, read_mps_line
from bnb.model.formats.mps_scanner import MpsScanner
from bnb.model.formats.text import Source, quote

_SCANNED = {
    "ROWS": "ROWS",
    "LAZYCONS": "ROWS",
    "USERCUTS": "ROWS",
    "COLUMNS": "COLUMNS",
    "RHS": "RHS",
    "RANGES": "RANGES",
    "BOUNDS": "BOUNDS",
}
_SPELLINGS = {"OBJSENS": "OBJSENSE", "OBJSENCE": "OBJSENSE", "SETS": "SOS", "DELAYEDROWS": "LAZYCONS"}
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJNAME")
_HEADINGS = (*_SCANNED, *_WITH_ARGUMENT, "SOS", "INDICATORS", "GENCONS", "ENDATA")
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION")
_LATE_SECTION = re.compile(
    rf"^({'|'.join([*_QUADRATIC, *_SCANNED, 'SOS', 'INDICATORS', 'GENCONS'])})\b".encode(), re.M | re.I
)
_SENSE = re.compile(r"(MAX|MIN)(IMI[SZ]E|IMUM)?", re.I)
_COMMENTED_SENSE = re.compile(rb"\*\s*SENSE:\s*Max", re.I)
_NEXT_LINE = re.compile(rb"(?:[ \t\f\v]*+(?:\*[^\n]*+)?(?:\n|\Z))*+")
_COMMENT = re.compile(r"(?<=\S)\s+\*(\s.*)?$|(?<=MAX|MIN|IZE|ISE)\s+\*.*")
_LAZY_LEVEL = re.compile(r"^[123](\s+|$)")
_MEMBER = re.compile(rf"(.+):({NUMERAL})")


class MpsSections:
    """What a file states, by name and index. If `read` fails, `offset` tells how far it came."""

    def __init__(self, source: Source, layout: str, locating: bool = False) -> None:
        self.source, self.layout = source, layout
        self.scanner = MpsScanner(source.data, layout, locating)
        self.offset = 0
        self.name = ""
        self.maximize: bool | None = None
        self.objective: tuple[int, str] | None = None
        self.sets: list[PendingSet] = []
        self.indicators: dict[int, tuple[int, int, int]] = {}  # row -> offset, column, value
        self.generals: list[PendingGeneral] = []
        self.seen: set[str] = set()

    def read(self) -> None:
        source, section = self.source, ""
        while section != "ENDATA":
            scanned_to = -1
            if section in _SCANNED:
                self.offset = scanned_to = self.scanner.scan(_SCANNED[section], self.offset)
            self._skip_comments()
            if self.offset == len(source.data):
                raise source.error(self.offset, "the file is cut short: it has no ENDATA")
            if section in _SCANNED and self.offset != scanned_to:
                continue
            line = source.line_at(self.offset)
            if heading := self._heading(line, section):
                section = heading
            else:
                self._read_line(section, line)
            self.offset = min(source.line_end(self.offset) + 1, len(source.data))
        self._finish()

    def _skip_comments(self) -> None:
        skipped = _NEXT_LINE.match(self.source.data, self.offset)
        assert skipped is not None
        self.offset = skipped.end()

    def _heading(self, line: str, section: str) -> str | None:
        first, rest = [*line.split(None, 1), "", ""][:2]
        word, rest, indented = _SPELLINGS.get(first.upper(), first.upper()), rest.strip(), line[0].isspace()
        if section == "GENCONS" and indented and self._is_column(first):
            return None
        if word in _QUADRATIC and not (indented and rest):
            raise self.source.error(self.offset, f"{word} holds quadratic terms; only linear models are solved")
        if word not in _HEADINGS or (section == "OBJNAME" and self.objective is None and indented):
            return None
        if word == "LAZYCONS":
            rest = _LAZY_LEVEL.sub("", rest)
        if rest and not rest.startswith(("$", "*")):
            if word not in _WITH_ARGUMENT or (word == "NAME" and self.seen - set(_WITH_ARGUMENT)):
                return None
            if indented and section in ("SOS", "INDICATORS"):
                return None
            self._read_line(word, rest)
        elif word == "USERCUTS":
            self.source.warn(self.offset, "user cuts are read as ordinary rows")
        self.seen.add(word)
        return word

    def _read_line(self, section: str, line: str) -> None:
        if section in _WITH_ARGUMENT:
            line = _COMMENT.sub("", line)
        words = line.split(None, 1)
        if section == "NAME" and "NAME" not in self.seen:
            self.name = line.strip()
        elif section == "OBJSENSE" and (self.maximize is None or _SENSE.fullmatch(line.strip())):
            self._read_sense(line.strip())
        elif section == "OBJNAME" and self.objective is None:
            self.objective = (self.offset, line.strip())
        elif words and not line[0].isspace() and len(words) == 1 and section and ":" not in line:
            raise self.source.error(self.offset, f"unknown section {quote(words[0])}")
        elif section == "SOS":
            self._read_set_line(self.scanner.fields(self.offset))
        elif section == "INDICATORS":
            self._read_indicator(self.scanner.fields(self.offset))
        elif section == "GENCONS":
            read_mps_line(self.source, self.offset, self.scanner.fields(self.offset), self.generals, self._is_column)
        elif section in _SCANNED:
            raise self.source.error(self.offset, self._scanner_cause(section, line))
        else:
            raise self.source.error(self.offset, f"expected an MPS section such as ROWS, found {quote(line.strip())}")

    def _scanner_cause(self, section: str, line: str) -> str:
        cause, culprit = self.scanner.cause, self.scanner.culprit.decode()
        if self.source.line_end(self.offset) == len(self.source.data):
            return "the file is cut short: it has no ENDATA"
        if cause.endswith("not a number"):
            return not_a_number(culprit)
        return cause.format(quote(culprit)) if culprit else f"{cause} in {section}: {quote(line.strip())}"

    def _read_sense(self, word: str) -> None:
        sense = _SENSE.fullmatch(word)
        if not sense:
            raise self.source.error(self.offset, f"the objective sense is {quote(word)}, not MAX or MIN")
        maximize = sense[1].upper() == "MAX"
        if self.maximize not in (None, maximize):
            raise self.source.error(self.offset, "the objective sense is given as both MAX and MIN")
        self.maximize = maximize

    def _is_column(self, name: str) -> bool:
        return self.scanner.column_names.index(name) >= 0

    def _column(self, name: str) -> int:
        column = self.scanner.column_names.index(name)
        if column < 0:
            raise self.source.error(self.offset, f"column {quote(name)} is not declared in COLUMNS")
        return column

    def _read_set_line(self, fields: list[str]) -> None:
        """A set opens with `S1 [SOS] [name] [priority]`; a member is `[set] column weight` or `column:weight`."""
        known = self.scanner.column_names.index
        if fields[0].upper() in ("S1", "S2"):
            names_own_set = len(fields) == 3 and self.sets and self.sets[-1].name == fields[0] and known(fields[1]) >= 0
            is_column = len(fields) == 2 and self.sets and known(fields[0]) >= 0 and re.fullmatch(NUMERAL, fields[1])
            if not (names_own_set or is_column):
                names = fields[2:] if len(fields) > 2 and fields[1].upper() == "SOS" else fields[1:]
                self.sets.append(PendingSet(self.offset, names[0] if names else "", int(fields[0][1])))
                return
        if known(fields[-1]) < 0 and (joined := _MEMBER.fullmatch(fields[-1])):
            fields = [*fields[:-1], *joined.groups()]
        if not self.sets or len(fields) > 3:
            raise self.source.error(self.offset, "expected S1 or S2 and a name, or a column and its weight")
        target = self.sets[-1]
        if len(fields) == 3 and fields[0] != target.name:
            target = next((pending for pending in self.sets if pending.name == fields[0]), target)
        if len(fields) == 1:
            target.members.append((self._column(fields[0]), len(target.members) + 1.0))
        else:
            target.members.append((self._column(fields[-2]), finite_number(self.source, self.offset, fields[-1])))

    def _read_indicator(self, fields: list[str]) -> None:
        if len(fields) != 4 or fields[0].upper() != "IF":
            raise self.source.error(self.offset, "expected IF, a row, a binary column and 0 or 1")
        row, value = self.scanner.row_names.index(fields[1]), finite_number(self.source, self.offset, fields[3])
        if row < 0:
            raise self.source.error(self.offset, f"row {quote(fields[1])} is not declared in ROWS")
        if value not in (0, 1):
            raise self.source.error(self.offset, f"an indicator's value is 0 or 1, not {quote(fields[3])}")
        if row in self.indicators:
            raise self.source.error(self.offset, f"row {quote(fields[1])} has a second indicator")
        self.indicators[row] = (self.offset, self._column(fields[2]), int(value))

    def _finish(self) -> None:
        source = self.source
        if "OBJSENSE" in self.seen and self.maximize is None:
            raise source.error(None, "OBJSENSE is followed by neither MAX nor MIN")
        if late := _LATE_SECTION.search(source.data, self.offset):
            raise source.error(late.start(), f"section {late[1].decode()} stands after ENDATA")
        self._skip_comments()
        if self.offset < len(source.data):
            source.warn(self.offset, "the text after ENDATA is ignored")
        if self.maximize is None and _COMMENTED_SENSE.match(source.data):
            self.maximize = True
            source.warn(0, "the objective is maximised, as PuLP's comment says; other solvers ignore that comment")
