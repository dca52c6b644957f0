"""Scaling coefficients to whole numbers, by continued fractions."""

from __future__ import annotations

from cython.cimports.bnb.engine.cuts.primitives import distance_to_whole, round_down
from cython.cimports.libc.math import INFINITY, fabs

from lpcore.arrays import Doubles


def denominator(value: float, limit: float, tolerance: float) -> float:
    """The first denominator up to `limit` among the convergents of `value` that makes it whole, or 0."""
    previous, current = 0.0, 1.0
    rest = value - round_down(value)
    while distance_to_whole(value * current) > tolerance:
        if rest * limit < 0.5:
            return 0.0
        rest = 1.0 / rest
        quotient = round_down(rest)
        rest -= quotient
        previous, current = current, quotient * current + previous
        if current > limit:
            return 0.0
    return current


def whole_scale(values: Doubles, count: int, limit: float, tolerance: float) -> float:
    """A factor that brings the nonzero `values` within `tolerance` of whole numbers up to `limit`, or 0."""
    smallest, largest = INFINITY, 0.0
    for k in range(count):
        smallest = min(smallest, fabs(values[k]))
        largest = max(largest, fabs(values[k]))
    if count == 0 or largest > limit * smallest:
        return 0.0
    multiple = 1.0
    for k in range(count):
        scaled = fabs(values[k]) * multiple / smallest
        if distance_to_whole(scaled) > tolerance:
            multiple *= denominator(scaled, limit * smallest / (largest * multiple), tolerance)
            if multiple == 0.0:
                return 0.0
    scale = multiple / smallest
    for k in range(count):
        if distance_to_whole(values[k] * scale) > tolerance:
            return 0.0
    return scale
