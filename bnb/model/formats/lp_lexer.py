"""The tokens of an LP file, one at a time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.model.formats import lp_tokens as token

from lpcore.arrays import Bytes

if TYPE_CHECKING:
    from bnb.model.formats.numerals import scan_number
else:
    from cython.cimports.bnb.model.formats.numerals import scan_number


def is_space(letter: int) -> bool:
    return letter in b" \t\n\f\v"


def ends_name(letter: int) -> bool:
    return letter <= 32 or letter in b"+-*^<>=:\\[]"


class Lexer:
    """The current token is `text[start:end]`, of a `kind` from `lp_tokens.pxd`; a number's is `value`."""

    data: bytes
    text: Bytes
    kind: int
    start: int
    end: int
    opens_line: bool
    value: float

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.text = self.data

    def seek(self, offset: int) -> int:
        self.end = offset
        return self.advance()

    def advance(self) -> int:
        text, place = self.text, self.end
        self.opens_line = False
        while is_space(text[place]) or text[place] == ord("\\"):
            if text[place] == ord("\\"):
                while text[place] and text[place] != ord("\n"):
                    place += 1
            else:
                self.opens_line = self.opens_line or text[place] == ord("\n")
                place += 1
        self.start = place
        self.end = place + scan_number(text + place, False, cython.address(self.value))
        if self.end > place:
            self.kind = token.NUMBER
            if text[self.end] in b",./;":  # 1,5 or 1.2.3 or 1/2, which must not pass as a number and a name
                self.take_name()
                self.kind = token.OTHER
        elif ends_name(text[place]):
            self.take_symbol()
        else:
            self.take_name()
        return 0

    def take_name(self) -> None:
        text, place = self.text, self.end
        depth = cython.declare(cython.int, 0)
        while not ends_name(text[place]) or text[place] == ord("["):
            if text[place] == ord("["):  # an index, as in flow[a-b,2], may hold operators
                depth = 1
                while depth and text[place + 1] > 32:
                    place += 1
                    depth += 1 if text[place] == ord("[") else -1 if text[place] == ord("]") else 0
                if depth:
                    self.kind, self.end = token.OTHER, place + 1
                    return
            place += 1
        self.kind, self.end = token.NAME, place

    def take_symbol(self) -> None:
        letter = self.text[self.start]
        if letter == 0:
            self.kind = token.END_OF_FILE
            return
        following = self.text[self.start + 1]
        self.end = self.start + 1
        if letter == ord("+"):
            self.kind = token.PLUS
        elif letter == ord("-"):
            self.kind = token.ARROW if following == ord(">") else token.MINUS
            self.end += following == ord(">")
        elif letter == ord("<") and following == ord("-") and self.text[self.start + 2] == ord(">"):
            self.kind = token.OTHER
            self.end += 2
        elif letter in b"<>":
            self.kind = token.AT_MOST if letter == ord("<") else token.AT_LEAST
            self.end += following == ord("=")
        elif letter == ord("="):
            self.kind = token.EQUALS
            if following in b"<>":
                self.kind = token.AT_MOST if following == ord("<") else token.AT_LEAST
            self.end += following in b"<=>"
        elif letter == ord(":"):
            self.kind = token.COLON
        elif letter == ord("*"):
            self.kind = token.TIMES
        else:
            self.kind = token.QUADRATIC if letter in b"[]^" else token.OTHER

    def at_relation(self) -> bool:
        return self.kind == token.AT_MOST or self.kind == token.AT_LEAST or self.kind == token.EQUALS

    def label_length(self) -> int:
        """The length of the word that starts here if a colon follows it, else zero. It may look like a number."""
        text, place = self.text, self.start
        while text[place] > 32 and text[place] not in b":<>=\\":
            place += 1
        length = place - self.start
        while text[place] in b" \t":
            place += 1
        return length if text[place] == ord(":") else 0

    def skip_label(self) -> int:
        place = self.start
        while self.text[place] != ord(":"):
            place += 1
        return self.seek(place + 1)
