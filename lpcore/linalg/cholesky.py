"""A left-looking supernodal Cholesky factorisation with signs: K = L S L', for a diagonal S of ones and minus ones.

It exists in any order of the rows if K is quasi-definite, that is [M B; B' -D] with M and D positive definite, and the
sign of each pivot is then that of its row's block. Each panel first receives the products of the earlier panels that
have rows in its columns, and is then eliminated as a dense block. A pivot lost to cancellation, as at a dependent row,
is replaced. Rows are numbered in the elimination order of the `Supernodes`.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.string import memset
from cython.cimports.lpcore.linalg.block_product import Block
from cython.cimports.lpcore.linalg.wide import TILE_WIDTH, long_dot, subtract_columns

from lpcore import tolerances
from lpcore.arrays import Doubles

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.block_product import BlockProduct
    from lpcore.linalg.supernodes import Supernodes
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.block_product import BlockProduct
    from cython.cimports.lpcore.linalg.supernodes import Supernodes
    from cython.cimports.lpcore.memory import Arena

LOST_PIVOT = cython.declare(cython.double, tolerances.CHOLESKY_LOST_PIVOT)
REPLACED_PIVOT = cython.declare(cython.double, tolerances.CHOLESKY_REPLACED_PIVOT)
# In a panel with no more entries than this, plain loops are quicker than calls.
SMALL_PANEL = cython.declare(cython.longlong, 64)
LARGE_PANEL = cython.declare(cython.longlong, 2000)
SMALL_PANELS_BETWEEN_POLLS = cython.declare(cython.int, 1024)
LEAST_THREADED_PRODUCTS = cython.declare(cython.double, 1e7)


class Cholesky:
    """The factor is the same for any number of `threads`."""

    def __init__(self, shape: Supernodes, clock: Clock, threads: int = 1) -> None:
        self.arena = Arena()
        self.shape = shape
        self.clock = clock
        self.threads = threads
        tallest = cython.declare(cython.longlong, 0)
        widest = cython.declare(cython.int, 0)
        for node in range(self.shape.count):
            widest = max(widest, self.shape.first[node + 1] - self.shape.first[node])
            tallest = max(tallest, self.shape.row_start[node + 1] - self.shape.row_start[node])
        self.products = [BlockProduct(tallest, widest) for _ in range(threads)]
        self.product = self.products[0]
        self.pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        self.panels = self.arena.doubles(self.shape.panel_start[self.shape.count])
        self.sign = self.arena.doubles(self.shape.size)
        self.magnitude = self.arena.doubles(self.shape.size)
        self.reciprocal = self.arena.doubles(self.shape.size)
        self.gathered = self.arena.doubles(tallest)
        self.place = self.arena.ints(self.shape.size)
        self.waiting = self.arena.ints(self.shape.count)
        self.next_waiting = self.arena.ints(self.shape.count)
        self.used_rows = self.arena.ints(self.shape.count)
        self.reach = self.arena.ints(self.shape.count)

    def cleared_panel(self, node: int) -> Doubles:
        """A panel for the caller to fill, by columns, with the matrix's lower triangle."""
        panel = self.panels + self.shape.panel_start[node]
        length = self.shape.panel_start[node + 1] - self.shape.panel_start[node]
        memset(panel, 0, length * cython.sizeof(cython.double))
        return panel

    def factorise(self) -> bool:
        """Turn the filled panels into the factor; false if the clock stopped it."""
        for node in range(self.shape.count):
            self.waiting[node] = -1
        for node in range(self.shape.count):
            if self.must_stop(node):
                return False
            source = self.waiting[node]
            if source >= 0:
                if self.prepare_updates(node) > LEAST_THREADED_PRODUCTS and self.threads > 1:
                    with cython.gil:
                        self.update_in_threads(node)
                else:
                    self.update(self.product, node, 0, 1)
            while source >= 0:
                following = self.next_waiting[source]
                self.enqueue(source, self.used_rows[source] + self.reach[source])
                source = following
            width = self.shape.first[node + 1] - self.shape.first[node]
            self.eliminate(node, 0, width)
            self.enqueue(node, width)
        return True

    def must_stop(self, node: int) -> bool:
        """Ask the clock at each large panel, and now and then among small ones."""
        entries = self.shape.panel_start[node + 1] - self.shape.panel_start[node]
        if entries > LARGE_PANEL or node % SMALL_PANELS_BETWEEN_POLLS == 0:
            return self.clock.expired()
        return False

    def enqueue(self, node: int, used: int) -> None:
        """Make `node` wait at the supernode that owns its first unused row."""
        self.used_rows[node] = used
        position = self.shape.row_start[node] + used
        if position < self.shape.row_start[node + 1]:
            target = self.shape.owner[self.shape.rows[position]]
            self.next_waiting[node] = self.waiting[target]
            self.waiting[target] = node

    def prepare_updates(self, target: int) -> float:
        """Fill `place` and `reach` for a panel, and return how many products its updates take."""
        first, row_start = self.shape.first, self.shape.row_start
        rows = self.shape.rows + row_start[target]
        for k in range(row_start[target + 1] - row_start[target]):
            self.place[rows[k]] = k
        source, products = self.waiting[target], 0.0
        while source >= 0:
            rows = self.shape.rows + row_start[source] + self.used_rows[source]
            height = row_start[source + 1] - row_start[source] - self.used_rows[source]
            width = cython.declare(cython.int, 1)
            while width < height and rows[width] < first[target + 1]:
                width += 1
            self.reach[source] = width
            products += 1.0 * height * width * (first[source + 1] - first[source])
            source = self.next_waiting[source]
        return products

    def update(self, product: BlockProduct, target: int, share: int, shares: int) -> None:
        """Take the products of the waiting panels off one share of the rows of the panel `target`."""
        first, row_start, places = self.shape.first, self.shape.row_start, product.places
        stride = row_start[target + 1] - row_start[target]
        block = cython.declare(Block)
        source = self.waiting[target]
        while source >= 0:
            used = self.used_rows[source]
            rows = self.shape.rows + row_start[source] + used
            block.values, block.sign = self.panels + self.shape.panel_start[source] + used, self.sign + first[source]
            block.stride = row_start[source + 1] - row_start[source]
            block.height, block.width = cython.cast(cython.int, block.stride - used), self.reach[source]
            block.depth = first[source + 1] - first[source]
            for i in range(block.height):
                places[i] = self.place[rows[i]]
            top, bottom = cython.declare(cython.int, 0), block.height
            while top < bottom and places[top] * cython.cast(cython.longlong, shares) < stride * share:
                top += 1
            while bottom > top and places[bottom - 1] * cython.cast(cython.longlong, shares) >= stride * (share + 1):
                bottom -= 1
            product.subtract(cython.address(block), top, bottom, self.panels + self.shape.panel_start[target], stride)
            source = self.next_waiting[source]

    def update_in_threads(self, target: int) -> None:
        """An exception, as from Ctrl-C during the wait, goes to the clock like one from its own poll."""
        assert self.pool is not None
        try:
            others = [self.pool.submit(self.update_share, target, share) for share in range(1, self.threads)]
            self.update_share(target, 0)
            for other in others:
                other.result()
        except BaseException as error:
            self.clock.error, self.clock.interrupted = error, True
            self.pool.shutdown()

    @cython.locals(target=cython.int, share=cython.int)
    def update_share(self, target: int, share: int) -> None:
        product = cython.cast(BlockProduct, self.products[share])
        with cython.nogil:
            self.update(product, target, share, self.threads)

    def eliminate(self, node: int, begin: int, end: int) -> None:
        """Finish these columns of a panel, by halves so that most of the work is a block product."""
        first = self.shape.first[node]
        height = cython.cast(cython.int, self.shape.row_start[node + 1] - self.shape.row_start[node])
        stride = cython.cast(cython.longlong, height)
        panel, sign, factors = self.panels + self.shape.panel_start[node], self.sign + first, self.gathered
        if end - begin > TILE_WIDTH:
            middle = begin + (end - begin + 2 * TILE_WIDTH - 1) // (2 * TILE_WIDTH) * TILE_WIDTH
            self.eliminate(node, begin, middle)
            block = cython.declare(Block)
            block.values, block.sign, block.stride = panel + begin * stride + middle, sign + begin, stride
            block.height, block.width, block.depth = height - middle, end - middle, middle - begin
            for i in range(block.height):
                self.product.places[i] = middle + i
            self.product.subtract(cython.address(block), 0, block.height, panel, stride)
            self.eliminate(node, middle, end)
            return
        for j in range(begin, end):
            column = panel + j * stride
            if j > begin:
                for k in range(begin, j):
                    factors[k - begin] = sign[k] * panel[k * stride + j]
                subtract_columns(height - j, j - begin, panel + begin * stride + j, stride, factors, column + j)
            pivot, magnitude = sign[j] * column[j], self.magnitude[first + j]
            if not pivot > LOST_PIVOT * magnitude:
                pivot = REPLACED_PIVOT * magnitude if magnitude > 0.0 else 1.0
            self.reciprocal[first + j] = 1.0 / sqrt(pivot)
            factor = sign[j] * self.reciprocal[first + j]
            for i in range(j + 1, height):
                column[i] *= factor

    def solve(self, vector: Doubles) -> None:
        self.forward(vector)
        for row in range(self.shape.size):
            vector[row] *= self.sign[row]
        self.backward(vector)

    def forward(self, vector: Doubles) -> None:
        gathered = self.gathered
        for node in range(self.shape.count):
            first = self.shape.first[node]
            width = self.shape.first[node + 1] - first
            height = self.shape.row_start[node + 1] - self.shape.row_start[node]
            panel = self.panels + self.shape.panel_start[node]
            rows = self.shape.rows + self.shape.row_start[node]
            by_loops = height if width == 1 or width * height <= SMALL_PANEL else width
            for j in range(width):
                column = panel + j * height
                value = vector[first + j] * self.reciprocal[first + j]
                vector[first + j] = value
                for i in range(j + 1, width):
                    vector[first + i] -= value * column[i]
                for i in range(width, by_loops):
                    vector[rows[i]] -= value * column[i]
            if by_loops < height:
                memset(gathered, 0, (height - width) * cython.sizeof(cython.double))
                subtract_columns(height - width, width, panel + width, height, vector + first, gathered)
                for i in range(width, height):
                    vector[rows[i]] += gathered[i - width]

    def backward(self, vector: Doubles) -> None:
        gathered = self.gathered
        for node in range(self.shape.count - 1, -1, -1):
            first = self.shape.first[node]
            width = self.shape.first[node + 1] - first
            height = self.shape.row_start[node + 1] - self.shape.row_start[node]
            panel = self.panels + self.shape.panel_start[node]
            rows = self.shape.rows + self.shape.row_start[node]
            is_small = cython.declare(cython.bint, width == 1 or width * height <= SMALL_PANEL)
            if not is_small:
                for i in range(width, height):
                    gathered[i] = vector[rows[i]]
            for j in range(width - 1, -1, -1):
                column = panel + j * height
                value = vector[first + j]
                if is_small:
                    for i in range(j + 1, height):
                        value -= column[i] * vector[rows[i]]
                else:
                    value -= long_dot(column + j + 1, gathered + j + 1, height - j - 1)
                gathered[j] = vector[first + j] = value * self.reciprocal[first + j]
