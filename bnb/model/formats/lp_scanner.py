"""The compiled pass over the long sections of an LP file, by recursive descent.

    row        = [label] [name "=" (0 | 1) "->"] [constant relation] expression [relation constant]
               |  [label] expression "=" ("S1" | "S2")
    bound      = [constant relation] name [relation constant]  |  name "free"
    expression = terms joined by signs, each a number, a name, or a number and a name

Each `scan_*` method takes the offset after its heading and returns the offset of the next one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.model.formats import lp_tokens as token
from cython.cimports.libc.math import INFINITY

from bnb.model.formats.draft import Bound, SetRow
from lpcore.arrays import Bytes, Doubles, Ints

if TYPE_CHECKING:
    from bnb.model.formats.lp_lexer import Lexer
    from bnb.model.formats.numerals import spells, spells_infinity
    from bnb.model.formats.tables import NameTable, Records
else:
    from cython.cimports.bnb.model.formats.lp_lexer import Lexer
    from cython.cimports.bnb.model.formats.numerals import spells, spells_infinity
    from cython.cimports.bnb.model.formats.tables import NameTable, Records

LOWER = cython.declare(cython.int, Bound.LO)
UPPER = cython.declare(cython.int, Bound.UP)
FIXED = cython.declare(cython.int, Bound.FX)
FREE = cython.declare(cython.int, Bound.FR)
SET_ROW = cython.declare(cython.int, SetRow.S1)
NO_RELATION = cython.declare(cython.int, Bound.PL)


class LpScanner:
    """`rows` has each row's label as its group, and its indicator (or -1) as its column and value.

    `columns` has a kind of 1 for a column that no row and no objective term has named. `hyphens` are the minus
    signs with no space on either side, each with the column before it. A word among `keywords` ends a section if
    `is_heading(offset)` agrees; `report(start, end, cause)` raises the error for a token.
    """

    constant: float
    glued_pluses: int

    def __init__(
        self,
        data: bytes,
        keywords: Iterable[str],
        is_heading: Callable[[int], bool],
        report: Callable[[int, int, str], None],
    ) -> None:
        self.lexer, self.is_heading, self.report = Lexer(data), is_heading, report
        self.keywords, self.labels, self.column_names = NameTable(), NameTable(), NameTable()
        self.columns, self.rows, self.entries = Records(), Records(), Records()
        self.sides, self.bounds, self.thresholds = Records(), Records(), Records()
        self.hyphens, self.glued_pluses = Records(), 0
        self.offset, self.objective_label = 0.0, -1
        for keyword in keywords:
            self.keywords.include(keyword)

    def scan_objective(self, offset: int) -> int:
        lexer = self.lexer
        lexer.seek(offset)
        self.objective_label = self.read_label()
        if not self.at_heading():
            self.read_expression(-1)
            self.offset = self.constant
            if not self.at_heading():
                self.refuse("expected +, - or a section heading, found {}")
        return lexer.start

    def scan_rows(self, offset: int) -> int:
        self.lexer.seek(offset)
        while not self.at_heading():
            self.read_row()
        return self.lexer.start

    def scan_bounds(self, offset: int) -> int:
        self.lexer.seek(offset)
        while not self.at_heading():
            self.read_bound()
        return self.lexer.start

    def scan_list(self, offset: int, members: Records, with_thresholds: bool) -> int:
        records = cython.cast(Records, members, typecheck=True)
        threshold = cython.declare(cython.double, 0.0)
        self.lexer.seek(offset)
        while not self.at_heading():
            start = self.lexer.start
            column = self.read_column(1)
            records.add(0, 0, 0, column, 0.0, start)
            if self.lexer.kind == token.AT_LEAST and with_thresholds:
                self.read_right_side(cython.address(threshold))
                self.thresholds.add(LOWER, 0, 0, column, threshold, start)
        return self.lexer.start

    def release_callbacks(self) -> None:
        """Break the cycle with the caller, so that the records are freed as soon as it is."""
        self.is_heading = self.report = cython.cast(object, None)

    def refuse(self, cause: str) -> int:
        if self.lexer.kind == token.QUADRATIC or self.lexer.kind == token.TIMES:
            cause = "{} marks a quadratic term; only linear models are solved"
        self.report(self.lexer.start, self.lexer.end, cause)
        return 0

    def at_heading(self) -> bool:
        lexer = self.lexer
        word = cython.declare(cython.uchar[16])
        length = lexer.end - lexer.start
        if lexer.kind != token.NAME or length > 16:
            return False
        for k in range(length):
            word[k] = lexer.text[lexer.start + k] | 32
        return self.keywords.find(word, length) >= 0 and self.is_heading(lexer.start)

    def at_word(self, word: Bytes) -> bool:
        return spells(self.lexer.text + self.lexer.start, self.lexer.end - self.lexer.start, word)

    def at_infinity(self) -> bool:
        return spells_infinity(self.lexer.text + self.lexer.start, self.lexer.end - self.lexer.start)

    def read_label(self) -> int:
        length = self.lexer.label_length()
        if length == 0:
            return -1
        label = self.labels.add(self.lexer.text + self.lexer.start, length)
        self.lexer.skip_label()
        return label

    def read_column(self, section: int) -> int:
        lexer = self.lexer
        if lexer.kind != token.NAME:
            self.refuse("expected a column's name, found {}")
        column = self.column_names.add(lexer.text + lexer.start, lexer.end - lexer.start)
        if column == self.columns.count:
            if self.at_infinity() or self.at_word(b"nan"):
                self.refuse("{} is neither a finite number nor a column's name")
            self.columns.add(section, 0, 0, column, 0.0, lexer.start)
        lexer.advance()
        return column

    def read_signs(self) -> float:
        sign = 1.0
        while self.lexer.kind == token.PLUS or self.lexer.kind == token.MINUS:
            if self.lexer.kind == token.MINUS:
                sign = -sign
            self.lexer.advance()
        return sign

    def read_constant(self, value: Doubles) -> bool:
        sign = self.read_signs()
        if self.lexer.kind != token.NUMBER and not self.at_infinity():
            return False
        value[0] = sign * (self.lexer.value if self.lexer.kind == token.NUMBER else INFINITY)
        self.lexer.advance()
        return True

    def read_relation(self) -> int:
        """The kind of bound that the relation puts on what stands to its left."""
        kind = self.lexer.kind
        self.lexer.advance()
        return FIXED if kind == token.EQUALS else UPPER if kind == token.AT_MOST else LOWER

    def read_expression(self, row: int) -> int:
        """Add the terms to `entries`, and leave the sum of the bare numbers in `constant`."""
        lexer = self.lexer
        has_column = cython.declare(cython.bint, True)
        self.constant = 0.0
        while True:
            start = lexer.start
            factor = self.read_signs()
            has_column = True
            if lexer.kind == token.NUMBER:
                factor *= lexer.value
                lexer.advance()
                if lexer.kind == token.TIMES:
                    lexer.advance()
                elif lexer.kind != token.NAME or (lexer.opens_line and (lexer.label_length() or self.at_heading())):
                    has_column = False
            if has_column:
                name_end = lexer.end
                column = self.read_column(0)
                self.entries.add(0, 0, row, column, factor, start)
                if lexer.start == name_end and lexer.text[lexer.end] > 32:
                    self.glued_pluses += lexer.kind == token.PLUS
                    if lexer.kind == token.MINUS:
                        self.hyphens.add(0, 0, row, column, 0.0, name_end)
            else:
                self.constant += factor
            if lexer.kind != token.PLUS and lexer.kind != token.MINUS:
                return 0

    def read_left_side(self, value: Doubles) -> int:
        """Read `constant relation` if it stands here, and return the kind of bound that it puts on what follows."""
        start = self.lexer.start
        if self.read_constant(value) and self.lexer.at_relation():
            kind = self.read_relation()
            return LOWER if kind == UPPER else UPPER if kind == LOWER else FIXED
        if self.lexer.start != start:
            self.lexer.seek(start)
        return NO_RELATION

    def read_right_side(self, value: Doubles) -> int:
        if not self.lexer.at_relation():
            return NO_RELATION
        kind = self.read_relation()
        if not self.read_constant(value):
            self.refuse("expected a number after the relation, found {}")
        return kind

    def read_condition(self, value: Ints) -> int:
        """Read `name = 0 ->` or `name = 1 ->` if it stands here, and return the column; else -1."""
        lexer = self.lexer
        start = lexer.start
        number = cython.declare(cython.double, 0.0)
        if lexer.kind != token.NAME:
            return -1
        column = self.read_column(0)
        if lexer.kind == token.EQUALS:
            lexer.advance()
            if self.read_constant(cython.address(number)) and lexer.kind == token.ARROW:
                if number != 0 and number != 1:
                    self.refuse("an indicator's value before {} is 0 or 1")
                value[0] = number == 1
                lexer.advance()
                return column
        lexer.seek(start)
        return -1

    def read_row(self) -> int:
        lexer = self.lexer
        start, row = lexer.start, cython.cast(cython.int, self.rows.count)
        left, right = cython.declare(cython.double, 0.0), cython.declare(cython.double, 0.0)
        active = cython.declare(cython.int, 0)
        label = self.read_label()
        self.rows.add(0, label, row, self.read_condition(cython.address(active)), active, start)
        left_kind = self.read_left_side(cython.address(left))
        if left_kind != NO_RELATION:
            # `0 >= 3` alone on its line is a row without columns, not the start of `0 >= 3 x`.
            after_relation = lexer.start
            if self.read_constant(cython.address(right)) and lexer.opens_line and not lexer.at_relation():
                kind = LOWER if left_kind == UPPER else UPPER if left_kind == LOWER else FIXED
                self.sides.add(kind, 0, row, 0, right - left, start)
                return 0
            lexer.seek(after_relation)
        self.constant = 0.0
        if left_kind != NO_RELATION or not lexer.at_relation():
            self.read_expression(row)
        if left_kind == NO_RELATION and lexer.kind == token.EQUALS and self.read_set_kind(row, start):
            return self.end_statement()
        right_kind = self.read_right_side(cython.address(right))
        if left_kind == NO_RELATION and right_kind == NO_RELATION:
            self.refuse("expected +, - or a relation such as <=, found {}")
        if left_kind != NO_RELATION:
            if right_kind != NO_RELATION and (left_kind == right_kind or left_kind == FIXED or right_kind == FIXED):
                self.report(start, start + 1, "the two relations of a ranged row are both <= or both >=")
            self.sides.add(left_kind, 0, row, 0, left - self.constant, start)
        if right_kind != NO_RELATION:
            self.sides.add(right_kind, 0, row, 0, right - self.constant, start)
        return self.end_statement()

    def read_set_kind(self, row: int, start: int) -> bool:
        """Read `= S1` or `= S2` if it stands here."""
        relation = self.lexer.start
        self.lexer.advance()
        if not self.at_word(b"s1") and not self.at_word(b"s2"):
            self.lexer.seek(relation)
            return False
        self.sides.add(SET_ROW + self.at_word(b"s2"), 0, row, 0, self.constant, start)
        self.lexer.advance()
        return True

    def end_statement(self) -> int:
        """Only a line end, a label or a heading tells a finished row from one with columns on its right."""
        lexer = self.lexer
        if not (lexer.opens_line or lexer.label_length() or self.at_heading()):
            self.refuse("expected the row to end, found {}; one number stands on the right, the columns on the left")
        return 0

    def read_bound(self) -> int:
        lexer = self.lexer
        start = lexer.start
        left, right = cython.declare(cython.double, 0.0), cython.declare(cython.double, 0.0)
        left_kind = self.read_left_side(cython.address(left))
        name_start, name_end = lexer.start, lexer.end
        column = self.read_column(1)
        right_kind = self.read_right_side(cython.address(right))
        if left_kind != NO_RELATION:
            if right_kind != NO_RELATION and (left_kind == right_kind or left_kind == FIXED or right_kind == FIXED):
                self.report(start, start + 1, "the two relations of a bound are both <= or both >=")
            self.bounds.add(left_kind, 0, 0, column, left, start)
        elif right_kind == NO_RELATION:
            if lexer.kind == token.END_OF_FILE:
                self.refuse("")
            if not self.at_word(b"free"):
                self.report(name_start, name_end, "{} is followed by no relation or 'free', and is no known section")
            lexer.advance()
            right_kind = FREE
        if right_kind != NO_RELATION:
            self.bounds.add(right_kind, 0, 0, column, right, start)
        return 0
