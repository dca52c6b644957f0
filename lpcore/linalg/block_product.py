"""The dense product at the heart of the Cholesky factorisation: target -= B S B', scattered into a panel.

B is a block of a finished panel and S holds its pivots' signs. The product is made tile by tile, from copies of B
laid out in the order in which `tile_product` reads them: a strip of rows that stays in the nearest cache meets each
strip of columns in turn. Every entry is one sum in one order, however the rows are shared out among threads.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.stddef import ptrdiff_t
from cython.cimports.lpcore.linalg.wide import (
    TILE_HEIGHT,
    TILE_WIDTH,
    Spread,
    pack_rows,
    pack_signed,
    plan_spread,
    prefetch_rows,
    tile_product,
    widest_vectors,
)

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
        self.columns = cython.cast(cython.pointer(ptrdiff_t), self.arena.doubles(widest + TILE_WIDTH))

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
        for j in range((block.width + TILE_WIDTH - 1) // TILE_WIDTH * TILE_WIDTH):
            self.columns[j] = self.places[j if j < block.width else 0] * stride
        pack_signed(block.width, block.depth, block.values, block.stride, block.sign, self.right)

    def subtract_strip(self, block: Pointer, top: int, count: int, target: Doubles) -> None:
        """The next strip is fetched meanwhile, a share of it before each tile."""
        if count == TILE_HEIGHT:
            pack_rows(block.depth, block.values + top, block.stride, self.left)
        else:
            for k in range(block.depth):
                for i in range(TILE_HEIGHT):
                    self.left[k * TILE_HEIGHT + i] = block.values[k * block.stride + top + i] if i < count else 0.0
        spread = cython.declare(Spread)
        plan_spread(cython.address(spread), self.places + top, count)
        tiles = (min(block.width, top + count) + TILE_WIDTH - 1) // TILE_WIDTH
        share, ahead = (block.depth + tiles - 1) // tiles, block.values + top + TILE_HEIGHT
        for tile in range(tiles):
            prefetch_rows(min(share, block.depth - tile * share), ahead + tile * share * block.stride, block.stride)
            first = tile * TILE_WIDTH
            right, width = self.right + first * block.depth, min(block.width - first, TILE_WIDTH)
            tile_product(
                self.bits, block.depth, self.left, right, width, cython.address(spread), target, self.columns + first
            )
