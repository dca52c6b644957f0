"""Reductions from the greatest common divisor of a row of integer columns.

The activity of such a row is a multiple of the divisor, so its sides round inwards. In an equation, if all entries
but one share a further divisor d, the odd column is fixed modulo d and becomes d times a new column plus a remainder;
and Euclid's steps between free columns shrink their entries until one can be substituted out. In an inequality, terms
too small to bridge the gap between two multiples of the larger terms' divisor are dropped.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor, fmod, isinf, rint
from cython.cimports.lpcore.presolve.structs import INFEASIBLE, RESCALED

from lpcore import tolerances
from lpcore.arrays import Doubles, FloatArray, Ints

if TYPE_CHECKING:
    from bnb.plugins.presolve.transforms import add_column, rescale
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena, doubles_of
    from lpcore.presolve.matrix import largest_in
    from lpcore.presolve.workspace import Workspace, is_whole
else:
    from cython.cimports.bnb.plugins.presolve.transforms import add_column, rescale
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena, doubles_of
    from cython.cimports.lpcore.presolve.matrix import largest_in
    from cython.cimports.lpcore.presolve.workspace import Workspace, is_whole

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
LARGEST_EXACT = cython.declare(cython.double, 2.0**53)
LARGEST_DENOMINATOR = cython.declare(cython.double, 1e6)
# A row with fractions is scaled up to whole numbers only if they stay below this.
LARGEST_SCALED = cython.declare(cython.double, 1e3)


def whole_gcd(first: float, second: float) -> float:
    larger, smaller = cython.cast(cython.longlong, fabs(first)), cython.cast(cython.longlong, fabs(second))
    while smaller > 0:
        larger, smaller = smaller, larger % smaller
    return larger


def denominator_of(value: float, limit: float) -> float:
    """The least multiplier up to `limit` that makes `value` whole, by continued fractions; 0 if there is none."""
    previous, denominator, rest = 0.0, 1.0, value
    while denominator <= limit:
        if is_whole(value * denominator):
            return denominator
        if rest - floor(rest) < 1 / LARGEST_EXACT:
            break
        rest = 1 / (rest - floor(rest))
        previous, denominator = denominator, floor(rest) * denominator + previous
    return 0.0


def common_divisor(values: Doubles, count: int) -> float:
    """The largest number of which all the nonzero `values` are multiples; 0 if there is none of a useful size."""
    divisor, smallest, largest = 0.0, INFINITY, 0.0
    for k in range(count):
        size = fabs(values[k])
        smallest, largest = min(smallest, size), max(largest, size)
        if size != floor(size) or size > LARGEST_EXACT:
            divisor = -1.0
        elif divisor >= 0 and divisor != 1:
            divisor = whole_gcd(size, divisor)
    if divisor >= 0:
        return divisor
    parts = 1.0
    for k in range(count):
        parts *= denominator_of(fabs(values[k]) / smallest * parts, LARGEST_DENOMINATOR / parts)
        if parts == 0 or largest / smallest * parts > HUGE:
            return 0.0
    return smallest / parts


def divisor_of(values: FloatArray) -> float:
    return common_divisor(doubles_of(values), len(values))


def row_divisor(w: Workspace, row: int) -> float:
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        w.work += 1
        if not w.integer[w.rows.index[place]]:
            return 0.0
    return common_divisor(w.rows.value + w.rows.start[row], w.rows.length[row])


def round_row(w: Workspace, row: int) -> None:
    divisor = row_divisor(w, row)
    if divisor == 0:
        return
    lower, upper = w.row_lower[row].value / divisor, w.row_upper[row].value / divisor
    allowance = (FEASIBILITY * min(1.0, divisor) + w.side_noise[row]) / divisor
    allowance += NOISE * max(0.0 if isinf(lower) else fabs(lower), 0.0 if isinf(upper) else fabs(upper))
    if allowance > 0.1:
        return
    whole_lower, whole_upper = ceil(lower - allowance) + 0.0, floor(upper + allowance)
    if whole_lower > whole_upper:
        w.status = INFEASIBLE
    elif divisor > 1 or (divisor < 1 and largest_in(w.rows, row) <= LARGEST_SCALED * divisor):
        for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
            w.set_entry(place, rint(w.rows.value[place] / divisor))
        w.set_sides(row, whole_lower, whole_upper)
        w.side_noise[row] = 0.0
    elif whole_lower > lower + allowance or whole_upper < upper - allowance:
        w.set_sides(row, whole_lower * divisor, whole_upper * divisor)
    elif divisor == 1 and (whole_lower != lower or whole_upper != upper):
        w.set_sides(row, whole_lower, whole_upper)


def reduce_by_divisibility(w: Workspace) -> None:
    arena = Arena()
    keys, cols = arena.doubles(w.num_cols), arena.ints(w.num_cols)
    with cython.nogil:
        for row in range(w.num_rows):
            if w.rows.length[row] < 2 or w.must_stop():
                continue
            if w.is_equation(row):
                divisor = row_divisor(w, row)
                if divisor > 0 and not apply_congruence(w, row, divisor):
                    while shear_free_columns(w, row) and not w.must_stop():
                        pass
            elif w.blocks(row, 1) != w.blocks(row, -1):
                drop_small_terms(w, row, 1 if w.blocks(row, 1) else -1, keys, cols)


def modular_inverse(value: int, modulus: int) -> int:
    remainder, next_remainder = modulus, (value % modulus + modulus) % modulus
    factor, next_factor = cython.cast(cython.longlong, 0), cython.cast(cython.longlong, 1)
    while next_remainder > 0:
        quotient = remainder // next_remainder
        remainder, next_remainder = next_remainder, remainder - quotient * next_remainder
        factor, next_factor = next_factor, factor - quotient * next_factor
    return factor


def apply_congruence(w: Workspace, row: int, divisor: float) -> bool:
    side = w.row_upper[row].value / divisor
    if not is_whole(side) or fabs(side) > HUGE:
        return False
    first, last = w.rows.start[row], w.rows.start[row] + w.rows.length[row]
    so_far = 0.0
    for place in range(first, last):
        # Only an entry that lowers the divisor of those before it can be the odd one.
        entry, col = rint(w.rows.value[place] / divisor), w.rows.index[place]
        modulus, so_far = so_far, whole_gcd(entry, so_far)
        if modulus == so_far:
            continue
        for other in range(place + 1, last):
            w.work += 1
            modulus = whole_gcd(rint(w.rows.value[other] / divisor), modulus)
            if modulus == 1:
                break
        if 1 < modulus <= LARGEST_DENOMINATOR and not w.protected[col] and modulus * largest_in(w.cols, col) <= HUGE:
            inverse = modular_inverse(cython.cast(cython.longlong, entry), cython.cast(cython.longlong, modulus))
            remainder = fmod(inverse * fmod(rint(side), modulus), modulus)
            if ceil((w.lower[col] - remainder) / modulus) > floor((w.upper[col] - remainder) / modulus):
                w.status = INFEASIBLE
            else:
                rescale(w, col, modulus, remainder)
                round_row(w, row)
            return True
        if so_far == 1:
            break
    return False


def shear_free_columns(w: Workspace, row: int) -> bool:
    """One step of Euclid's algorithm between the row's smallest entry of a free column and a larger one."""
    small = large = -1
    w.work += w.rows.length[row]
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        col = w.rows.index[place]
        if isinf(w.lower[col]) and isinf(w.upper[col]) and not w.protected[col]:
            if small < 0 or fabs(w.rows.value[place]) < fabs(w.rows.value[small]):
                small = place
    if small < 0:
        return False
    # The other column may have bounds: only the free one changes its meaning.
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        if not is_whole(w.rows.value[place] / w.rows.value[small]):
            if fabs(w.rows.value[place]) > fabs(w.rows.value[small]):
                large = place
    if large < 0:
        return False
    free, other = w.rows.index[small], w.rows.index[large]
    quotient = rint(w.rows.value[large] / w.rows.value[small])
    if fabs(quotient) * largest_in(w.cols, free) > LARGEST_DENOMINATOR:
        return False
    w.journal.begin(RESCALED, 0, free).pivot = 1.0
    w.journal.keep_entry(other, -quotient)
    add_column(w, other, free, -quotient)
    w.changes += 1
    return True


def drop_small_terms(w: Workspace, row: int, side: int, keys: Doubles, cols: Ints) -> None:
    length, first = w.rows.length[row], w.rows.start[row]
    largest = largest_in(w.rows, row)
    w.work += length
    if largest <= 1 or largest > HUGE or w.least[row].infinite or w.most[row].infinite:
        return
    least = most = 0.0
    for k in range(length):
        col, entry = w.rows.index[first + k], side * w.rows.value[first + k]
        keys[k], cols[k] = -fabs(entry) if w.integer[col] and entry == rint(entry) else 0.0, first + k
        least += min(entry * w.lower[col], entry * w.upper[col])
        most += max(entry * w.lower[col], entry * w.upper[col])
    allowance = FEASIBILITY + w.noise(row, side) + NOISE * length * (w.least[row].magnitude + w.most[row].magnitude)
    if allowance > 2 * FEASIBILITY:
        return
    sort_by_key(keys, cols, length)
    w.work += 4 * length
    limit = w.row_upper[row].value if side > 0 else -w.row_lower[row].value
    divisor = 0.0
    for k in range(length - 1):
        divisor = whole_gcd(keys[k], divisor)
        if keys[k] == 0 or divisor == 1:
            return
        col, entry = w.rows.index[cols[k]], side * w.rows.value[cols[k]]
        least -= min(entry * w.lower[col], entry * w.upper[col])
        most -= max(entry * w.lower[col], entry * w.upper[col])
        multiple = floor((limit - least + allowance) / divisor) * divisor
        if multiple + most <= limit + 1e-3 * allowance:
            for small in range(k + 1, length):
                cols[small] = w.rows.twin[cols[small]]
            for small in range(k + 1, length):
                w.set_entry(w.cols.twin[cols[small]], 0.0)
            w.set_sides(row, -INFINITY if side > 0 else -multiple, multiple if side > 0 else INFINITY)
            return
