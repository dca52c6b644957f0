"""Chvátal-Gomory rounding: a left side that is whole at every solution lets its right side be rounded."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from gmpy2 import mpq

from bnb.subsolvers.proof.book import Book, bound_text
from bnb.subsolvers.proof.system import ABSENT, Bounds, Row, System, floor, vector_text

LARGEST_LATTICE = 40_000  # rows times rows times columns


def whole_bounds(system: System, book: Book) -> Bounds:
    """The model's bounds, with those of integer columns rounded inward."""
    bounds = system.stated_bounds.copy()
    for key in np.flatnonzero(np.repeat(system.integer, 2)).tolist():
        if (stated := system.exact_bounds[key]).denominator != 1:
            value = bounds.value[key] = floor(stated) if key % 2 else -floor(-stated)
            bounds.ref[key] = book.derive(bound_text(key, value), "rnd", [(int(bounds.ref[key]), 1)])
    return bounds


def rounded_rows(system: System, book: Book) -> list[Row]:
    """Cuts from each row over integers alone, and from a combination of equations that no integers can meet."""
    rows = {number: row for number, row in enumerate(system.rows) if row.columns and system.integer[row.columns].all()}
    cuts = []
    for number, row in rows.items():
        divisor = math.gcd(*row.entries)
        for sign, side in ((1, row.lower), (-1, row.upper)):
            if side is not None and (side / divisor).denominator != 1:
                cuts.append(_rounded(system, book, {number: mpq(sign, divisor)}))
    equations = {number: row for number, row in rows.items() if row.lower is not None and row.lower == row.upper}
    for weights in _fractional_sum(equations):
        cuts += [_rounded(system, book, {row: sign * each for row, each in weights.items()}) for sign in (1, -1)]
    return cuts


def _rounded(system: System, book: Book, weights: dict[int, Any]) -> Row:
    left: dict[int, Any] = {}
    side, terms = mpq(0), []
    for number, weight in weights.items():
        row = system.rows[number]
        side += weight * (row.lower if weight > 0 else row.upper)
        terms.append((row.lower_ref if weight > 0 else row.upper_ref, weight * row.unit))
        for column, entry in zip(row.columns, row.entries, strict=True):
            left[column] = left.get(column, 0) + weight * entry
    columns = sorted(column for column, entry in left.items() if entry)
    entries, whole = [int(left[column]) for column in columns], -floor(-side)
    text = vector_text(columns, entries)
    step = book.derive(f"G {whole} {text}", "rnd", [(book.derive(f"G {side} {text}", "lin", terms), 1)])
    return Row(columns, entries, 1, 1, mpq(whole), None, step, ABSENT)


def _fractional_sum(equations: dict[int, Row]) -> Iterator[dict[int, Any]]:
    """Weights that give whole entries and a fractional side, if there are any. Branching may never find them.

    Whole column operations make the matrix triangular, and each row of that triangle's inverse gives whole entries.
    """
    numbers = list(equations)
    sparse_columns: dict[int, list[int]] = {}
    if len(numbers) ** 2 * len({column for row in equations.values() for column in row.columns}) > LARGEST_LATTICE:
        return
    for place, row in enumerate(equations.values()):
        for column, entry in zip(row.columns, row.entries, strict=True):
            sparse_columns.setdefault(column, [0] * len(numbers))[place] = entry
    columns = list(sparse_columns.values())
    triangle: list[tuple[list[int], dict[int, Any]]] = []  # a column, with its row of the inverse
    for place, number in enumerate(numbers):
        while len(live := [line for line in columns if line[place]]) > 1:
            least = min(live, key=lambda line: abs(line[place]))
            for line in live:
                if line is not least:
                    times = line[place] // least[place]
                    line[:] = [entry - times * other for entry, other in zip(line, least, strict=True)]
        if not live:
            continue
        columns = [line for line in columns if line is not live[0]]
        weights = {number: mpq(1)}
        for line, earlier in triangle:
            for other, weight in earlier.items():
                weights[other] = weights.get(other, 0) - line[place] * weight
        weights = {other: weight / live[0][place] for other, weight in weights.items() if weight}
        if sum(weight * equations[other].lower for other, weight in weights.items()).denominator != 1:
            yield weights
            return
        triangle.append((live[0], weights))
