"""Sizes and durations as flags give them."""

import re

from bnb.errors import InputError

POWERS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 7 * 86400}
LARGEST_SIZE = 2**62


def size(flag: str, text: str) -> int:
    found = re.fullmatch(r"(\d{1,18}\.?\d*)\s*(?:([kmgt])(i?))?b?", text.strip().lower())
    if found is None or (count := int(float(found[1]) * (1024 if found[3] else 1000) ** POWERS[found[2] or ""])) < 1:
        raise InputError(f"{flag} expects a size such as 500MB or 2GiB, not {text!r}")
    return min(count, LARGEST_SIZE)


def duration(flag: str, text: str) -> float:
    """The unit is required: a bare 30, meant as days and read as seconds, would cost a team its jobs."""
    found = re.fullmatch(rf"(\d{{1,9}}\.?\d*)\s*({'|'.join(SECONDS)})", text.strip())
    if found is None or not float(found[1]):
        raise InputError(f"{flag} expects a time with its unit, such as 90min, 12h or 30d, not {text!r}")
    return float(found[1]) * SECONDS[found[2]]


def size_text(count: int) -> str:
    power = min(max(POWERS.values()), (len(str(count)) - 1) // 3)
    return f"{count / 1000**power:.4g} {('B', 'kB', 'MB', 'GB', 'TB')[power]}"
