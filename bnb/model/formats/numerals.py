"""Decimal numbers, correctly rounded and whatever the locale.

A whole number below 2**53 and a power of ten up to 1e22 are both exact in a double, so one multiplication or division
of them is correctly rounded. That covers nearly every number in a model file; the rest go to Python's own conversion.
"""

from __future__ import annotations

import cython

from lpcore.arrays import Bytes, Doubles

POWERS_OF_TEN = cython.declare(cython.double[23], [float(10**power) for power in range(23)])


def is_digit(letter: int) -> bool:
    return ord("0") <= letter <= ord("9")


def scan_number(text: Bytes, fortran: bool, value: Doubles) -> int:
    """Read the unsigned number that `text` begins with, and return its length: zero if there is none.

    With `fortran`, the exponent may be marked by D as well as E.
    """
    end = cython.declare(cython.Py_ssize_t, 0)
    point = cython.declare(cython.Py_ssize_t, -1)
    digits = cython.declare(cython.ulonglong, 0)
    exact_limit = cython.cast(cython.ulonglong, 1) << 53
    while is_digit(text[end]) or (text[end] == ord(".") and point < 0):
        if text[end] == ord("."):
            point = end
        elif digits < exact_limit:
            digits = 10 * digits + (text[end] - ord("0"))
        end += 1
    if end == (1 if point >= 0 else 0):
        return 0
    power = point + 1 - end if point >= 0 else 0
    mark = text[end] | 32
    if mark == ord("e") or (fortran and mark == ord("d")):
        negative = cython.cast(cython.bint, text[end + 1] == ord("-"))
        place = end + (2 if negative or text[end + 1] == ord("+") else 1)
        exponent = cython.declare(cython.Py_ssize_t, 0)
        while is_digit(text[place]):
            if exponent < 1000:
                exponent = 10 * exponent + (text[place] - ord("0"))
            else:
                digits = exact_limit
            place += 1
            end = place
        power += -exponent if negative else exponent
    if digits >= exact_limit or not -22 <= power <= 22:
        value[0] = convert_slowly(text, end)
    elif power < 0:
        value[0] = digits / POWERS_OF_TEN[-power]
    else:
        value[0] = digits * POWERS_OF_TEN[power]
    return end


def convert_slowly(text: Bytes, length: int) -> float:
    numeral = cython.declare(bytes, text[:length])
    for k in range(length):
        if text[k] | 32 == ord("d"):
            return float(numeral.lower().replace(b"d", b"e"))
    return float(numeral)


def spells(text: Bytes, length: int, word: Bytes) -> bool:
    """Whether the text is the lower-case `word`, in any letter case."""
    for k in range(length):
        letter = text[k] + 32 if ord("A") <= text[k] <= ord("Z") else text[k]
        if letter != word[k]:
            return False
    return word[length] == 0


def spells_infinity(text: Bytes, length: int) -> bool:
    return spells(text, length, b"inf") or spells(text, length, b"infinity")
