"""Reduction of a lattice basis (Lenstra, Lenstra and Lovász), with deep insertions (Schnorr and Euchner).

The lattice is that of the whole vectors u, with the length |M u| after the other columns of M are projected out. Its
basis is kept as a triangle R, whose diagonal holds each vector's distance from the span of the earlier ones. A vector
is shortened by whole multiples of those, and moves ahead wherever it is shorter than the one that stands there. In
the end the first vectors are short, and the last ones far from the rest.

The basis changes only by swaps and whole multiples, on whole numbers that doubles hold exactly. So it spans the same
lattice, whatever rounding does to R.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import copysign, fabs, rint, sqrt
from cython.cimports.libc.string import memcpy, memset

from lpcore import tolerances
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from lpcore.memory import Arena, double_array
else:
    from cython.cimports.lpcore.memory import Arena, double_array

LARGEST = cython.declare(cython.double, tolerances.LATTICE_LARGEST_ENTRY)
SHORTER = cython.declare(cython.double, 0.99)  # of a squared length, for a vector to move ahead


class Reduction:
    """`metric` has full column rank, and its first `others` columns are continuous. Matrices are held by columns.

    After it has `overflowed`, the basis is of no use.
    """

    def __init__(self, metric: FloatArray, others: int) -> None:
        self.arena = Arena()
        self.height, self.others, self.size = metric.shape[0], others, metric.shape[1] - others
        self.metric = self.arena.copy_doubles(metric.T.ravel())
        self.scratch = self.arena.doubles(metric.size)
        self.triangle = self.arena.doubles(self.size * self.size)
        self.basis = self.arena.copy_doubles(np.eye(self.size).ravel())
        self.inverse = self.arena.copy_doubles(np.eye(self.size).ravel())  # by rows
        self.work, self.overflowed = 0, False

    def sort(self, budget: int) -> None:
        """Only reorder the basis."""
        self.triangulate()
        self.sweep(False, True, self.work + budget)

    def reduce(self, budget: int) -> None:
        limit = cython.cast(cython.longlong, self.work + budget)
        with cython.nogil:
            # The first sweep cancels the largest numbers, and a new triangle is rid of their rounding errors.
            for deep in range(2):
                self.triangulate()
                self.sweep(True, deep > 0, limit)
            self.triangulate()

    def distances(self) -> FloatArray:
        return np.abs(double_array(self.triangle, self.size * self.size)[:: self.size + 1])

    def matrices(self) -> tuple[FloatArray, FloatArray]:
        """The basis, with a vector in each column, and its inverse."""
        shape, count = (self.size, self.size), self.size * self.size
        return double_array(self.basis, count).reshape(shape).T, double_array(self.inverse, count).reshape(shape)

    def triangulate(self) -> None:
        height, size, others = self.height, self.size, self.others
        memcpy(self.scratch, self.metric, 8 * height * others)
        memset(self.scratch + height * others, 0, 8 * height * size)
        for vector in range(size):
            target = self.scratch + height * (others + vector)
            for k in range(size):
                factor, source = self.basis[size * vector + k], self.metric + height * (others + k)
                for row in range(height if factor != 0.0 else 0):
                    target[row] += factor * source[row]
        for column in range(others + size):
            self.reflect(column)
        for vector in range(size):
            memset(self.triangle + size * vector, 0, 8 * size)
            memcpy(self.triangle + size * vector, self.scratch + height * (others + vector) + others, 8 * (vector + 1))
        self.work += 2 * height * (others + size) * cython.cast(cython.longlong, others + size)

    def reflect(self, column: int) -> None:
        """Householder's step, which clears a column below its diagonal."""
        normal, square = self.scratch + self.height * column, 0.0
        for row in range(column, self.height):
            square += normal[row] * normal[row]
        if square == 0.0:
            return
        length = copysign(sqrt(square), normal[column])
        normal[column] += length
        for later in range(column + 1, self.others + self.size):
            target, product = self.scratch + self.height * later, 0.0
            for row in range(column, self.height):
                product += normal[row] * target[row]
            product /= length * normal[column]
            for row in range(column, self.height):
                target[row] -= product * normal[row]
        normal[column] = -length

    def shorten(self, vector: int) -> None:
        size = self.size
        own, basis, inverse = self.triangle + size * vector, self.basis, self.inverse
        for earlier in range(vector - 1, -1, -1):
            other = self.triangle + size * earlier
            if fabs(own[earlier]) <= 0.51 * fabs(other[earlier]):
                continue
            times, largest = rint(own[earlier] / other[earlier]), 0.0
            for k in range(earlier + 1):
                own[k] -= times * other[k]
            for k in range(size):
                basis[size * vector + k] -= times * basis[size * earlier + k]
                inverse[size * earlier + k] += times * inverse[size * vector + k]
                largest += fabs(basis[size * vector + k]) + fabs(inverse[size * earlier + k])
            self.work += 3 * size
            if not largest <= LARGEST:
                self.overflowed = True
                return

    def swap_back(self, vector: int) -> None:
        """Swap a vector with the one before it, and restore the triangle by a rotation."""
        size, triangle, basis, inverse = self.size, self.triangle, self.basis, self.inverse
        for k in range(size * vector, size * (vector + 1)):
            triangle[k], triangle[k - size] = triangle[k - size], triangle[k]
            basis[k], basis[k - size] = basis[k - size], basis[k]
            inverse[k], inverse[k - size] = inverse[k - size], inverse[k]
        pair = triangle + (size + 1) * (vector - 1)
        length = sqrt(pair[0] * pair[0] + pair[1] * pair[1])
        cosine, sine = pair[0] / length, pair[1] / length
        for later in range(vector - 1, size):
            pair = triangle + size * later + vector - 1
            pair[0], pair[1] = cosine * pair[0] + sine * pair[1], cosine * pair[1] - sine * pair[0]
        triangle[size * (vector - 1) + vector] = 0.0
        self.work += 5 * size

    def better_place(self, vector: int, deep: bool) -> int:
        """The place to which moving the vector lowers the product of the leading volumes most; or its own."""
        own, place = self.triangle + self.size * vector, vector
        square, ratio, least = own[vector] * own[vector], 1.0, SHORTER
        for earlier in range(vector - 1, -1 if deep else vector - 2, -1):
            distance = self.triangle[(self.size + 1) * earlier]
            square += own[earlier] * own[earlier]
            ratio *= square / (distance * distance)
            if ratio < least:
                least, place = ratio, earlier
        self.work += 4 * vector
        return place

    def sweep(self, combines: bool, deep: bool, limit: int) -> None:
        vector = 1
        while vector < self.size and self.work < limit and not self.overflowed:
            if combines:
                self.shorten(vector)
            place = self.better_place(vector, deep)
            for step in range(vector, place, -1):
                self.swap_back(step)
            vector = vector + 1 if place == vector else max(place, 1)
