"""The words of a proof file, read a piece at a time."""

import re
from contextlib import suppress
from typing import IO

from gmpy2 import mpq

PIECE_BYTES = 2**18
REMEMBERED_NUMBERS = 2**16
LONG_NUMERAL = 12  # from this length on, fractions seldom repeat, and remembering them costs more than it saves
ONE = mpq(1)
_COMMENT = re.compile(rb"%[^\n]*")
_DECIMAL = re.compile(rb"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:[eE]([+-]?\d{1,4}))?")


class Invalid(Exception):
    """The file does not show what it claims; the message says where."""


def require(holds: object, message: str) -> None:
    if not holds:
        raise Invalid(message)


def shown(word: bytes) -> str:
    return repr(word[:40].decode(errors="replace"))


class Numbers(dict[bytes, mpq]):
    """Exact values by their spelling. Proofs repeat few numbers many times."""

    def __missing__(self, word: bytes) -> mpq:
        try:
            if word == b"1":
                value = ONE
            elif b"/" in word or word.removeprefix(b"-").isdigit():
                value = mpq(word.decode().removeprefix("+"), 10)
            elif parts := _DECIMAL.fullmatch(word):
                digits = mpq((parts[2] + parts[3]).decode(), 10) * mpq(10) ** (int(parts[4] or 0) - len(parts[3]))
                value = -digits if parts[1] == b"-" else digits
            else:
                raise ValueError
        except (ValueError, ZeroDivisionError):
            raise Invalid(f"expected a number, found {shown(word)}") from None
        if len(self) >= REMEMBERED_NUMBERS:
            self.clear()
        self[word] = value
        return value


class Words:
    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream
        self.numbers = Numbers()
        self._words: list[bytes] = []
        self._place = 0
        self._unfinished = b""

    def take(self, count: int) -> list[bytes]:
        while self._place + count > len(self._words):
            require(self._refill(), "the file ends early")
        self._place += count
        return self._words[self._place - count : self._place]

    def word(self) -> bytes:
        return self.take(1)[0]

    def expect(self, keyword: bytes) -> None:
        if (word := self.word()) != keyword:
            raise Invalid(f"expected {shown(keyword)}, found {shown(word)}")

    def skip(self, keyword: bytes) -> bool:
        """Take the next word if it is this one."""
        found = not self.at_end() and self._words[self._place] == keyword
        self._place += found
        return found

    def count(self) -> int:
        return self.whole([self.word()])[0]

    def whole(self, words: list[bytes]) -> list[int]:
        try:
            values = list(map(int, words))
        except ValueError:
            raise Invalid("a count or an index is not a whole number") from None
        require(min(values, default=0) >= 0, "a count or an index is negative")
        return values

    def pairs(self, count: int) -> tuple[list[int], list[mpq]]:
        words = self.take(2 * count)
        indices, numerals = self.whole(words[::2]), words[1::2]
        text = b" ".join(numerals)
        if len(text) > LONG_NUMERAL * count and not text.translate(None, b"0123456789/- "):
            with suppress(ValueError, ZeroDivisionError):  # the slower way names the fault
                return indices, list(map(mpq, text.decode().split()))
        return indices, list(map(self.numbers.__getitem__, numerals))

    def at_end(self) -> bool:
        while self._place == len(self._words):
            if not self._refill():
                return True
        return False

    def _refill(self) -> bool:
        piece = self.stream.read(PIECE_BYTES)
        if not piece and not self._unfinished:
            return False
        text, self._unfinished = self._unfinished + piece, b""
        if piece and b"%" in text[text.rfind(b"\n") + 1 :]:
            self._unfinished = b"%"
        words = (_COMMENT.sub(b"", text) if b"%" in text else text).split()
        if piece and words and not self._unfinished and not text[-1:].isspace():
            self._unfinished = words.pop()
        del self._words[: self._place]
        self._words += words
        self._place = 0
        return True
