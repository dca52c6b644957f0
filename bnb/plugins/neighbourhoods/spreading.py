"""A random walk outwards along the constraint graph: from rows to their columns, and from those to their rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
import numpy as np

from lpcore.arrays import BoolArray, IntArray

if TYPE_CHECKING:
    from lpcore.memory import Arena, bytes_of, int_array, ints_of
    from lpcore.rng import Random
else:
    from cython.cimports.lpcore.memory import Arena, bytes_of, int_array, ints_of
    from cython.cimports.lpcore.rng import Random

# A row that alone would fill the neighbourhood says little about what belongs together, so only a part of it is taken.
LARGEST_STEP = cython.declare(cython.double, 0.3)


def spread_from(seeds: IntArray, columns: Any, rows: Any, counted: BoolArray, wanted: int, seed: int) -> IntArray:
    """The columns in the order reached, until `wanted` of the `counted` ones are. The seed rows come first."""
    arena, random, is_counted = Arena(), Random(seed), bytes_of(counted)
    num_rows, num_cols = cython.declare(cython.int, rows.shape[0]), cython.declare(cython.int, rows.shape[1])
    col_start, col_row = ints_of(columns.indptr), ints_of(columns.indices)
    row_start, row_col = ints_of(rows.indptr), ints_of(rows.indices)
    queue = arena.copy_ints(np.concatenate((seeds, np.zeros(num_rows, np.int32))))
    order, row_seen, col_seen = arena.ints(num_cols), arena.bytes(num_rows), arena.bytes(num_cols)
    seed_count = cython.declare(cython.int, len(seeds))
    head, tail, reached, count, spare = 0, seed_count, 0, 0, random.below(num_rows)
    for k in range(seed_count):
        row_seen[queue[k]] = 1
    while count < wanted and head < num_rows:
        if head == tail:
            while row_seen[spare]:
                spare = (spare + 1) % num_rows
            queue[tail], row_seen[spare] = spare, 1
            tail += 1
        if head >= seed_count:
            # Of two rows drawn, the older goes first: the walk stays near its start, yet is not the same each time.
            other = head + min(random.below(tail - head), random.below(tail - head))
            queue[head], queue[other] = queue[other], queue[head]
        first, length = row_start[queue[head]], row_start[queue[head] + 1] - row_start[queue[head]]
        head += 1
        offset, limit = random.below(length), min(wanted, count + 2 + LARGEST_STEP * wanted)
        for k in range(length):
            column = row_col[first + (offset + k) % length]
            if not col_seen[column] and count < limit:
                col_seen[column], order[reached] = 1, column
                reached += 1
                count += is_counted[column]
                for entry in range(col_start[column], col_start[column + 1]):
                    if not row_seen[col_row[entry]]:
                        queue[tail], row_seen[col_row[entry]] = col_row[entry], 1
                        tail += 1
    return int_array(order, reached)
