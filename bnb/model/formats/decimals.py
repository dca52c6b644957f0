"""The numbers of a model as the exact decimals that its file has, which is how proofs read them."""

import re
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from bnb.model import Model
from bnb.model.formats.text import logger

_NUMERAL = re.compile(rb"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d{1,3})?")
_LONG = re.compile(rb"[\d.]{16}")


def long_decimals(content: bytes) -> dict[float, str]:
    """The numerals that say more than their double does, by that double."""
    if not _LONG.search(content):
        return {}
    spellings: dict[float, set[Decimal]] = {}
    for numeral in set(_NUMERAL.findall(content)):
        try:
            value = Decimal(numeral.decode().lower().replace("d", "e"))
        except InvalidOperation:
            continue
        spellings.setdefault(float(value), set()).add(value)
    if shared := sorted(double for double, values in spellings.items() if len(values) > 1 and double):
        logger.warning("several numerals round to %r, and a proof takes each of them as just that", shared[0])
    unique = {double: values.pop() for double, values in spellings.items() if len(values) == 1 and double}
    return {double: str(value) for double, value in unique.items() if value != Decimal(repr(double))}


def exact_number(model: Model, value: float) -> Fraction:
    """As the file wrote it; failing that, the shortest decimal that reads as this double."""
    size = Fraction(Decimal(model.decimals.get(abs(value)) or repr(abs(float(value)))))
    return -size if value < 0 else size


def exact_side(model: Model, row: int, value: float) -> Fraction:
    """The far side of an MPS range is the exact sum of two numerals."""
    return sum((exact_number(model, part) for part in model.range_parts.get((row, value), (value,))), Fraction(0))
