"""The compiled pass over the long sections of an MPS file. It splits lines into records and gives them no meaning.

A scan goes on until a line is not a record of its section, and leaves the cause. The caller then finds that line to
be a heading, or reports the cause. So a name may look like a heading, and a record need not be indented.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcmp

from lpcore.arrays import Bytes, Doubles, Ints

if TYPE_CHECKING:
    from bnb.model.formats.numerals import scan_number, spells, spells_infinity
    from bnb.model.formats.tables import Entries, NameTable, Records
else:
    from cython.cimports.bnb.model.formats.numerals import scan_number, spells, spells_infinity
    from cython.cimports.bnb.model.formats.tables import Entries, NameTable, Records

# In the order of `bnb.model.formats.draft.Bound`: five that need a value, two that may have one, four that need none.
BOUND_TYPES = cython.declare(cython.p_const_char, b"loupfxliuiscsifrmiplbv")
# The first character after each fixed field. Numbers get the gaps on both sides, since writers let them overflow.
FIELD_ENDS = cython.declare(cython.int[5], [4, 14, 22, 39, 47])
MOST_FIELDS = cython.declare(cython.int, 8)
BATCH_SIZE = cython.declare(cython.int, 32)
CACHED_NAMES = cython.declare(cython.int, 2000)


def is_blank(letter: int) -> bool:
    return letter in b" \t\f\v"


class MpsScanner:
    """`rows` has each row's type letter as its kind.

    `columns` has a kind of 1 inside integer markers, and a group of 1 for a column that only a bound names. The
    coefficients go to `entries`; or, if the scan is `locating`, to the records `located`, which take twice the room.
    """

    data: bytes
    text: Bytes
    fixed: bool
    tabbed: bool
    locating: bool
    in_marker: bool
    continued: bool
    batch: Any
    field: Any
    length: Ints
    field_count: int
    line: int
    column: int
    column_name: Bytes
    column_length: int

    def __init__(self, data: bytes, layout: str, locating: bool) -> None:
        self.data, self.fixed, self.tabbed = data, layout == "fixed", layout == "tabbed"
        self.text, self.locating = self.data, locating
        self.row_names, self.column_names, self.set_names = NameTable(), NameTable(), NameTable()
        self.rows, self.columns = Records(), Records()
        self.entries, self.located = Entries(0 if locating else min(len(data) // 14, 2**26)), Records()
        self.sides, self.ranges, self.bounds = Records(), Records(), Records()
        self.column = -1
        self.cause, self.culprit = "", b""

    def scan(self, section: str, offset: int) -> int:
        """Read records from the line at `offset` on, and return the offset of the first line that is none."""
        place = cython.cast(cython.Py_ssize_t, offset)
        in_rows = cython.cast(cython.bint, section == "ROWS")
        in_columns = cython.cast(cython.bint, section == "COLUMNS")
        in_bounds = cython.cast(cython.bint, section == "BOUNDS")
        sides = self.ranges if section == "RANGES" else self.sides
        if in_bounds:
            self.bounds.reserve(self.columns.count)
        elif section == "RHS":
            sides.reserve(self.rows.count)
        count = cython.declare(cython.int, 0)
        while self.text[place]:
            count = 0
            while self.text[place] and count < BATCH_SIZE:
                place = self.split(place, count)
                if self.field_count and self.text[self.batch[count].offset] != ord("*"):
                    count += 1
            self.prefetch(count, self.column_names if in_bounds else self.row_names, 1 if in_rows else 2)
            for number in range(count):
                self.select(number)
                self.drop_comment()
                if self.field_count == 1:
                    accepted = self.refuse("the line is incomplete", -1)
                elif in_columns:
                    accepted = self.read_entries()
                elif in_rows:
                    accepted = self.read_row()
                elif in_bounds:
                    accepted = self.read_bound()
                else:
                    accepted = self.read_sides(sides)
                if not accepted:
                    return self.line
        return place

    def fields(self, offset: int) -> list[str]:
        """The fields of one line, for the short sections that Python reads."""
        self.split(offset, 0)
        self.drop_comment()
        return [self.field[k][: self.length[k]].decode() for k in range(self.field_count)]

    def split(self, place: int, number: int) -> int:
        """Split the line at `place` into an item of the batch, and return where the next line begins."""
        line = self.batch + number
        self.field, self.length, self.field_count = line.field, line.length, 0
        if self.tabbed:
            end = self.split_tabbed(place)
        else:
            end = self.split_fixed(place) if self.fixed else self.split_free(place)
        line.offset, line.field_count, line.continued = place, self.field_count, self.continued
        return end + 1 if self.text[end] else end

    def select(self, number: int) -> None:
        line = self.batch + number
        self.field, self.length, self.field_count = line.field, line.length, line.field_count
        self.line, self.continued = line.offset, line.continued

    def prefetch(self, count: int, table: NameTable, from_end: int) -> None:
        """A large table misses the cache at each search. Asking for a batch's names at once overlaps the waits."""
        if table.count < CACHED_NAMES:
            return
        for number in range(count):
            line = self.batch + number
            for k in range(line.field_count - from_end, 0, -2):
                line.digest[k] = table.prefetch_slot(line.field[k], line.length[k])
        for number in range(count):
            line = self.batch + number
            for k in range(line.field_count - from_end, 0, -2):
                table.prefetch_name(line.digest[k])

    def split_free(self, place: int) -> int:
        text = self.text
        while True:
            while is_blank(text[place]):
                place += 1
            if text[place] == 0 or text[place] == ord("\n"):
                return place
            start = place
            while text[place] > 32 or not (text[place] == 0 or text[place] == ord("\n") or is_blank(text[place])):
                place += 1
            self.keep_field(start, place)

    def split_tabbed(self, place: int) -> int:
        """Split at tabs only; a line with no tab between its words is split at blanks instead."""
        text, line = self.text, place
        while True:
            while is_blank(text[place]):
                place += 1
            if text[place] == 0 or text[place] == ord("\n"):
                break
            start = place
            while text[place] and text[place] != ord("\n") and text[place] != ord("\t"):
                place += 1
            end = place
            while is_blank(text[end - 1]):
                end -= 1
            self.keep_field(start, end)
        if self.field_count > 1:
            return place
        self.field_count = 0
        return self.split_free(line)

    def split_fixed(self, place: int) -> int:
        """Split by position; a line with a word across the edge of a field is split at blanks instead."""
        text, line = self.text, place
        characters = 0
        self.continued = False
        for k in range(6):
            start = place
            while text[place] and text[place] != ord("\n") and (k == 5 or characters < FIELD_ENDS[k]):
                place += 1
                characters += 1
                while text[place] & 0xC0 == 0x80:  # the tail of a UTF-8 character
                    place += 1
            if text[place] > 32 and not is_blank(text[place - 1]):
                self.field_count, self.continued = 0, False
                return self.split_free(line)
            end = place
            while start < end and is_blank(text[start]):
                start += 1
            while start < end and is_blank(text[end - 1]):
                end -= 1
            if start < end:
                self.keep_field(start, end)
            elif k == 1:
                self.continued = self.field_count == 0
        return place

    def keep_field(self, start: int, end: int) -> None:
        if self.field_count < MOST_FIELDS:
            self.field[self.field_count] = self.text + start
            self.length[self.field_count] = end - start
            self.field_count += 1

    def drop_comment(self) -> None:
        """After the second field, a dollar sign or a star that begins no known name begins a comment."""
        for k in range(2, self.field_count):
            name, length = self.field[k], self.length[k]
            if name[0] in b"$*" and self.row_names.find(name, length) < 0:
                if self.column_names.find(name, length) < 0:
                    self.field_count = k
                    return

    def refuse(self, cause: str, field: int) -> bool:
        self.cause = cause
        self.culprit = self.field[field][: self.length[field]] if field >= 0 else b""
        return False

    def number(self, field: int, value: Doubles) -> bool:
        text, length = self.field[field], self.length[field]
        negative = cython.cast(cython.bint, text[0] == ord("-"))
        if negative or text[0] == ord("+"):
            text += 1
            length -= 1
        if length == 0 or scan_number(text, True, value) != length:
            if not spells_infinity(text, length):
                return self.refuse("{} is not a number", field)
            value[0] = INFINITY
        if negative:
            value[0] = -value[0]
        return True

    def read_pairs(self, first: int, rows: Ints, values: Doubles) -> bool:
        for k in range((self.field_count - first) // 2):
            field = first + 2 * k
            rows[k] = self.row_names.find(self.field[field], self.length[field])
            if rows[k] < 0:
                return self.refuse("row {} is not declared in ROWS", field)
            if not self.number(field + 1, values + k):
                return False
        return True

    def read_row(self) -> bool:
        letter = self.field[0][0] & ~32
        if self.length[0] != 1 or letter not in b"NLGE":
            return self.refuse("{} is not a row type (N, L, G or E)", 0)
        if self.field_count != 2:
            return self.refuse("expected a row type and one name", -1)
        row = self.row_names.add(self.field[1], self.length[1])
        if row < self.rows.count:
            return self.refuse("row {} is declared twice", 1)
        self.rows.add(letter, 0, row, 0, 0.0, self.line)
        return True

    def read_marker(self) -> bool:
        last = self.field_count - 1
        word, length = self.field[last], self.length[last]
        if length > 2 and (word[0] == ord("'") or word[0] == ord('"')):
            word += 1
            length -= 2
        if not (spells(word, length, b"intorg") or spells(word, length, b"intend")):
            return False
        self.in_marker = spells(word, length, b"intorg")
        return True

    def read_entries(self) -> bool:
        rows = cython.declare(cython.int[4])
        values = cython.declare(cython.double[4])
        name, length = self.field[self.field_count - 2], self.length[self.field_count - 2]
        if spells(name, length, b"'marker'") or spells(name, length, b'"marker"') or spells(name, length, b"marker"):
            if self.read_marker():
                return True
            if self.row_names.find(name, length) < 0:
                return self.refuse("unknown marker {}", self.field_count - 1)
        first = 0 if self.continued and self.column >= 0 else 1
        if (self.field_count - first) % 2 or self.field_count == MOST_FIELDS:
            return self.refuse("expected a column, then pairs of a row and a number", -1)
        if not self.read_pairs(first, rows, values):
            return False
        name, length = self.field[0], self.length[0]
        if first and (length != self.column_length or memcmp(name, self.column_name, length) != 0):
            self.column, self.column_name, self.column_length = self.column_names.add(name, length), name, length
            if self.column == self.columns.count:
                self.columns.add(self.in_marker, 0, 0, self.column, 0.0, self.line)
        if self.columns.items[self.column].kind != self.in_marker:
            return self.refuse("column {} stands both inside and outside the integer markers", 0)
        for k in range((self.field_count - first) // 2):
            if self.locating:
                self.located.add(0, 0, rows[k], self.column, values[k], self.line)
            else:
                self.entries.add(rows[k], self.column, values[k])
        return True

    def read_sides(self, records: Records) -> bool:
        rows = cython.declare(cython.int[4])
        values = cython.declare(cython.double[4])
        if self.field_count == MOST_FIELDS:
            return self.refuse("too many fields", -1)
        first = self.field_count % 2
        if not self.read_pairs(first, rows, values):
            if first == 0 and self.row_names.find(self.field[1], self.length[1]) >= 0:
                if self.row_names.find(self.field[0], self.length[0]) < 0:
                    return self.refuse("expected pairs of a row and a number", -1)
            return False
        group = self.set_names.add(self.field[0], self.length[0]) if first else -1
        for k in range(self.field_count // 2):
            records.add(0, group, rows[k], 0, values[k], self.line)
        return True

    def bound_kind(self) -> int:
        word = self.field[0]
        if self.length[0] == 2:
            for kind in range(11):
                if word[0] | 32 == BOUND_TYPES[2 * kind] and word[1] | 32 == BOUND_TYPES[2 * kind + 1]:
                    return kind
        return -1

    def read_bound(self) -> bool:
        kind = self.bound_kind()
        if kind < 0:
            return self.refuse("{} is not a bound type", 0)
        needs_value = kind < 5
        if self.field_count > 4 or (needs_value and self.field_count < 3):
            return self.refuse("expected a bound type, a set name, a column and a number", -1)
        # Three fields lack either the set's name or the value.
        value = cython.declare(cython.double, INFINITY)
        named = self.field_count == 4
        if self.field_count == 3:
            ends_in_column = self.column_names.find(self.field[2], self.length[2]) >= 0
            ends_in_number = self.number(2, cython.address(value))
            if needs_value and ends_in_column and not ends_in_number:
                return self.refuse("the bound of column {} has no value", 2)
            named = not needs_value and (ends_in_column or not ends_in_number)
        field = 2 if named else 1
        value = INFINITY
        if field + 1 < self.field_count and not self.number(field + 1, cython.address(value)):
            return False
        column = self.column_names.add(self.field[field], self.length[field])
        if column == self.columns.count:
            self.columns.add(0, 1, 0, column, 0.0, self.line)
        group = self.set_names.add(self.field[1], self.length[1]) if named else -1
        self.bounds.add(kind, group, 0, column, value, self.line)
        return True
