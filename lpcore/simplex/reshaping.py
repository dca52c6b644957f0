"""Drop and append rows or columns of a scaled LP, keeping the scaling and the basis of what stays."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.lpcore.status import BASIC

from lpcore.arrays import Bytes, Doubles, Ints

if TYPE_CHECKING:
    from lpcore.linalg.matrix import SparseMatrix
    from lpcore.simplex.scaling import nearest_power_of_two
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix
    from cython.cimports.lpcore.simplex.scaling import nearest_power_of_two
    from cython.cimports.lpcore.simplex.state import SimplexState


def spliced(lines: SparseMatrix, dropped: Bytes, added: SparseMatrix, across: Doubles, sizes: Doubles) -> SparseMatrix:
    """The scaled `lines` without the marked ones (none if NULL), followed by the unscaled `added` ones.

    An added entry is multiplied by `across` at its index, and divided by its line's size, which goes to `sizes`.
    """
    result = SparseMatrix(lines.lines + added.lines, lines.width, lines.nonzeros() + added.nonzeros())
    count = entries = 0
    for line in range(lines.lines):
        if dropped == cython.NULL or not dropped[line]:
            for k in range(lines.start[line], lines.start[line + 1]):
                result.index[entries], result.value[entries] = lines.index[k], lines.value[k]
                entries += 1
            count += 1
            result.start[count] = entries
    for line in range(added.lines):
        largest = 0.0
        for k in range(added.start[line], added.start[line + 1]):
            largest = max(largest, fabs(added.value[k]) * across[added.index[k]])
        sizes[line] = nearest_power_of_two(largest) if largest > 0.0 else 1.0
        for k in range(added.start[line], added.start[line + 1]):
            result.index[entries] = added.index[k]
            result.value[entries] = added.value[k] * across[added.index[k]] / sizes[line]
            entries += 1
        count += 1
        result.start[count] = entries
    result.lines = count
    return result


def carry_over(old: SimplexState, new: SimplexState, source: Ints) -> None:
    """Give each variable of `new` the cost, bounds and status of its `source` in `old`.

    A new one, whose source is negative, has its cost and bounds already, and its status in `wanted`.
    """
    for variable in range(new.variables):
        if source[variable] >= 0:
            new.cost[variable] = old.cost[source[variable]]
            new.lower[variable], new.upper[variable] = old.lower[source[variable]], old.upper[source[variable]]
            new.wanted[variable] = old.status[source[variable]]
        new.work_cost[variable] = new.cost[variable]
    new.set_basis(new.wanted)
    for position in range(new.rows):
        before = source[new.basic[position]]
        if before >= 0 and old.status[before] == BASIC:
            new.weight[position] = old.weight[old.position[before]]
    new.primal_tolerance, new.dual_tolerance = old.primal_tolerance, old.dual_tolerance
    new.iterations = old.iterations
    new.factor.work = old.factor.work + 10 * new.matrix.nonzeros() + 20 * new.variables
    new.work_told = old.work_told
