"""The simplex method's passes over whole vectors, which beat a list of the nonzeros once those are not rare.

Each has forms in AVX2 and AVX-512 that give the same bits. Those that list places do so in rising order, and return how
many. A `pair` holds two vectors, interleaved.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.lpcore.linalg.wide_sweeps import (
    wide_drain,
    wide_first_within,
    wide_least_ratio,
    wide_list_above,
    wide_list_breakpoints,
    wide_list_nonzeros,
    wide_locate,
    wide_move_within,
    wide_pack_firsts,
    wide_part_pairs,
    wide_reweigh,
    wide_subtract_scaled,
    widest_sweeps,
)

from lpcore.arrays import Bytes, Doubles, Ints

vector_bits = cython.declare(cython.int, widest_sweeps())


def limit_vectors(most_bits: int) -> int:
    """For comparing the forms: 0, 256 or 512. Return the width that is now in use."""
    global vector_bits
    vector_bits = min(most_bits, widest_sweeps())
    return vector_bits


def list_nonzeros(size: int, dense: Doubles, factor: Doubles, tiny: float, index: Ints) -> int:
    """Each entry is multiplied by its `factor`, unless that is NULL. Those of at most `tiny` then become zeros."""
    if vector_bits:
        return wide_list_nonzeros(vector_bits, size, dense, factor, tiny, index)
    count = 0
    for place in range(size):
        entry = dense[place] * factor[place] if factor != cython.NULL else dense[place]
        dense[place] = 0.0 if fabs(entry) <= tiny else entry
    for place in range(size):
        index[count] = place
        count += 1 if dense[place] != 0.0 else 0
    return count


def drain(size: int, dense: Doubles, tiny: float, index: Ints, value: Doubles) -> int:
    """Pack the nonzeros, and leave zeros behind."""
    if vector_bits:
        return wide_drain(vector_bits, size, dense, tiny, index, value)
    count = 0
    for place in range(size):
        index[count], value[count] = place, dense[place]
        count += 1 if fabs(dense[place]) > tiny else 0
        dense[place] = 0.0
    return count


def pack_firsts(size: int, pair: Doubles, tiny: float, index: Ints, value: Doubles) -> int:
    if vector_bits:
        return wide_pack_firsts(vector_bits, size, pair, tiny, index, value)
    count = 0
    for place in range(size):
        index[count], value[count] = place, pair[2 * place]
        count += 1 if fabs(pair[2 * place]) > tiny else 0
    return count


def part_pairs(
    size: int, pair: Doubles, factor: Doubles, tiny: float, index: Ints, first: Doubles, second: Doubles
) -> int:
    """Each pair is multiplied by its `factor`. The nonzeros of the first vector are listed."""
    if vector_bits:
        return wide_part_pairs(vector_bits, size, pair, factor, tiny, index, first, second)
    for place in range(size):
        entry = pair[2 * place] * factor[place]
        first[place], second[place] = entry if fabs(entry) > tiny else 0.0, pair[2 * place + 1] * factor[place]
    count = 0
    for place in range(size):
        index[count] = place
        count += 1 if first[place] != 0.0 else 0
    return count


def list_above(size: int, value: Doubles, weight: Doubles, threshold: float, index: Ints, listed: Bytes) -> int:
    """List, and flag, the places where the value is above `threshold` times the weight."""
    if vector_bits:
        return wide_list_above(vector_bits, size, value, weight, threshold, index, listed)
    count = 0
    for place in range(size):
        wanted = 1 if value[place] > threshold * weight[place] else 0
        index[count], listed[place] = place, wanted
        count += wanted
    return count


def move_within(
    size: int,
    value: Doubles,
    step: float,
    change: Doubles,
    lower: Doubles,
    upper: Doubles,
    tolerance: float,
    violation: Doubles,
) -> None:
    """Subtract `step * change`, and note the square of each excess over the bounds that passes the tolerance."""
    if vector_bits:
        wide_move_within(vector_bits, size, value, step, change, lower, upper, tolerance, violation)
        return
    for place in range(size):
        moved = value[place] - step * change[place]
        excess = max(lower[place] - moved, moved - upper[place])
        excess = excess if excess > tolerance else 0.0
        value[place], violation[place] = moved, excess * excess


def reweigh(
    size: int, weight: Doubles, column: Doubles, square: float, edge: Doubles, cross: float, least: float
) -> None:
    """The update of the dual steepest-edge weights."""
    if vector_bits:
        wide_reweigh(vector_bits, size, weight, column, square, edge, cross, least)
        return
    for place in range(size):
        entry = column[place]
        weight[place] = max(weight[place] + entry * (square * entry + cross * edge[place]), least)


def subtract_scaled(size: int, target: Doubles, factor: float, source: Doubles) -> None:
    if vector_bits:
        wide_subtract_scaled(vector_bits, size, target, factor, source)
        return
    for place in range(size):
        target[place] -= factor * source[place]


def list_breakpoints(
    size: int,
    row: Doubles,
    sign: float,
    move: Bytes,
    reduced: Doubles,
    least: float,
    index: Ints,
    rate: Doubles,
    slack: Doubles,
) -> int:
    """Pack the candidates of the dual ratio test: those whose rate is above `least`."""
    if vector_bits:
        return wide_list_breakpoints(vector_bits, size, row, sign, move, reduced, least, index, rate, slack)
    count = 0
    for place in range(size):
        speed = sign * row[place] * move[place]
        index[count], rate[count], slack[count] = place, speed, reduced[place] * move[place]
        count += 1 if speed > least else 0
    return count


def least_ratio(size: int, slack: Doubles, tolerance: float, rate: Doubles) -> float:
    if vector_bits:
        return wide_least_ratio(vector_bits, size, slack, tolerance, rate)
    least = cython.declare(cython.double, INFINITY)
    for place in range(size):
        least = min(least, (slack[place] + tolerance) / rate[place])
    return least


def first_within(size: int, slack: Doubles, reach: float, rate: Doubles) -> int:
    """The first place whose ratio is at most `reach`, or else `size`."""
    if vector_bits:
        return wide_first_within(vector_bits, size, slack, reach, rate)
    place = cython.declare(cython.int, 0)
    while place < size and not slack[place] <= reach * rate[place]:
        place += 1
    return place


def locate(size: int, index: Ints, place: int) -> int:
    """Where a list has this place, which it has once."""
    if vector_bits:
        return wide_locate(vector_bits, size, index, place)
    size -= 1
    while index[size] != place:
        size -= 1
    return size
