"""The dense product at the heart of the Cholesky factorisation: target -= B S B', scattered into a panel.

B is a block of a finished panel and S holds its pivots' signs. The product is made tile by tile, from copies of B
laid out in the order in which `tile_product` reads them: a strip of rows that stays in the nearest cache meets each
strip of columns in turn. Every entry is one sum in one order, however the rows are shared out among threads.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.stddef import ptrdiff_t
from cython.cimports.libc.string import memset
from cython.cimports.lpcore.linalg.wide import TILE_HEIGHT, TILE_WIDTH, pack_rows, tile_product, widest_vectors

from lpcore.arrays import Doubles, Pointer

if TYPE_CHECKING:
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.memory import Arena

# With fewer products for each row of the block, plain loops are quicker than copying.
LEAST_TILED = cython.declare(cython.int, 12)
CACHE_LINE = cython.declare(cython.size_t, 64)


class BlockProduct:
    """The working memory of one thread, for blocks up to `tallest` by `widest`. `bits` is the vectors' width."""

    def __init__(self, tallest: int, widest: int) -> None:
        self.arena = Arena()
        self.bits = widest_vectors()
        self.places = self.arena.ints(tallest)
        address = cython.cast(cython.size_t, self.arena.doubles((widest + 1) * TILE_HEIGHT))
        self.left = cython.cast(cython.p_double, address + CACHE_LINE - address % CACHE_LINE)
        self.right = self.arena.doubles(widest * (widest + TILE_WIDTH))
        self.tile = self.arena.doubles(TILE_HEIGHT * TILE_WIDTH)
        self.columns = cython.cast(cython.pointer(ptrdiff_t), self.arena.doubles(widest + TILE_WIDTH))
        self.tile_columns = cython.cast(cython.pointer(ptrdiff_t), self.arena.doubles(TILE_WIDTH))
        for j in range(TILE_WIDTH):
            self.tile_columns[j] = j * TILE_HEIGHT

    def subtract(self, block: Pointer, top: int, bottom: int, target: Doubles, stride: int) -> None:
        """Only for the block's rows from `top` to `bottom`. Entries above the target's diagonal may be spoilt."""
        if block.depth < 3 or block.depth * block.width < LEAST_TILED or block.height < TILE_WIDTH:
            self.by_loops(block, top, bottom, target, stride)
            return
        self.pack_right(block, stride)
        while top < bottom:
            self.subtract_strip(block, top, min(bottom - top, TILE_HEIGHT), target)
            top += TILE_HEIGHT

    def by_loops(self, block: Pointer, top: int, bottom: int, target: Doubles, stride: int) -> None:
        places = self.places
        for j in range(block.width):
            column = target + places[j] * stride
            for k in range(0, block.depth - 1, 2):
                one, two = block.values + k * block.stride, block.values + (k + 1) * block.stride
                first, second = block.sign[k] * one[j], block.sign[k + 1] * two[j]
                for i in range(max(j, top), bottom):
                    column[places[i]] -= first * one[i] + second * two[i]
            if block.depth % 2:
                one = block.values + (block.depth - 1) * block.stride
                first = block.sign[block.depth - 1] * one[j]
                for i in range(max(j, top), bottom):
                    column[places[i]] -= first * one[i]

    def pack_right(self, block: Pointer, stride: int) -> None:
        """Columns beyond the block's width get zeros, which leave the target's first column as it is."""
        packed = self.right
        for strip in range((block.width + TILE_WIDTH - 1) // TILE_WIDTH):
            first = strip * TILE_WIDTH
            count = min(block.width - first, TILE_WIDTH)
            for j in range(TILE_WIDTH):
                self.columns[first + j] = self.places[first + j if j < count else 0] * stride
            for k in range(block.depth):
                source, sign = block.values + k * block.stride + first, block.sign[k]
                for j in range(TILE_WIDTH):
                    packed[j] = sign * source[j] if j < count else 0.0
                packed += TILE_WIDTH

    def subtract_strip(self, block: Pointer, top: int, count: int, target: Doubles) -> None:
        places, tile = self.places + top, self.tile
        if count == TILE_HEIGHT:
            pack_rows(block.depth, block.values + top, block.stride, self.left)
        else:
            for k in range(block.depth):
                for i in range(TILE_HEIGHT):
                    self.left[k * TILE_HEIGHT + i] = block.values[k * block.stride + top + i] if i < count else 0.0
        unbroken = cython.declare(cython.bint, count == TILE_HEIGHT and places[count - 1] - places[0] == count - 1)
        for strip in range((min(block.width, top + count) + TILE_WIDTH - 1) // TILE_WIDTH):
            first = strip * TILE_WIDTH
            right = self.right + first * block.depth
            if unbroken:
                tile_product(self.bits, block.depth, self.left, right, target + places[0], self.columns + first)
                continue
            memset(tile, 0, TILE_HEIGHT * TILE_WIDTH * cython.sizeof(cython.double))
            tile_product(self.bits, block.depth, self.left, right, tile, self.tile_columns)
            for j in range(min(block.width - first, TILE_WIDTH)):
                column, sums = target + self.columns[first + j], tile + j * TILE_HEIGHT
                for i in range(count):
                    column[places[i]] += sums[i]
