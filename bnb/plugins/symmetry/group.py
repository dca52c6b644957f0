"""The formulation symmetries of a problem: permutations of its columns that only permute its rows."""

from dataclasses import dataclass

import numpy as np

from bnb.core.problem import Problem
from bnb.plugins.symmetry.automorphisms import AutomorphismSearch
from lpcore.arrays import BoolArray, IntArray
from lpcore.clock import Clock
from lpcore.folding import tells_apart

BASE_WORK = 2_000_000
WORK_PER_NONZERO = 1000
MAX_WORK = 1_000_000_000
CACHED_NONZEROS = 200_000  # beyond these, a first look that reads the matrix in order is much the cheaper


@dataclass(frozen=True, eq=False)
class Group:
    """Generators, each as the columns it moves and their images, with a chain of stabilisers.

    The *orbit* of a `base` column is where the symmetries that fix all earlier base columns can take it. A column's
    `leader` is the last other base column in whose orbit it lies, or -1. A binary column is `excluded` if it lies in
    the orbit of a base column and a row forbids both to be 1.
    `orbit` numbers the orbits of the whole group, and a column is `packed` if a row lets only one column of its
    orbit be 1. `preference` lists the columns, those on which symmetry is best broken first.
    """

    generators: list[tuple[IntArray, IntArray]]
    preference: IntArray
    base: IntArray
    leader: IntArray
    excluded: BoolArray
    orbit: IntArray
    packed: BoolArray


def find_group(problem: Problem, clock: Clock) -> Group | None:
    """As much of the group as the budget and the clock allow; None if no integer column was found to move."""
    lp = problem.lp
    if lp.num_rows == 0 or lp.num_cols < 2:
        return None
    if lp.matrix.nnz > CACHED_NONZEROS and tells_apart(lp, problem.integer):
        return None
    search = AutomorphismSearch(problem, clock, min(BASE_WORK + WORK_PER_NONZERO * lp.matrix.nnz, MAX_WORK))
    cells = search.cells()
    if clock.expired():
        return None
    sizes = np.bincount(cells).astype(np.int32)[cells]
    if not (problem.integer & (sizes > 1)).any():
        return None
    preference = _preference(problem, sizes)
    search.run(preference)
    if not search.generators:
        return None
    return Group(search.generators, preference, *search.chain(), *search.orbits())


def _preference(problem: Problem, sizes: IntArray) -> IntArray:
    """Integer columns first, and of those the ones with many look-alikes and then with much say in their rows."""
    matrix, num_cols = problem.lp.matrix, problem.lp.num_cols
    magnitudes = np.abs(matrix.data)
    shares = magnitudes / np.bincount(matrix.indices, magnitudes)[matrix.indices]
    say = np.bincount(np.repeat(np.arange(num_cols), np.diff(matrix.indptr)), shares, num_cols)
    return np.lexsort((-say.astype(np.float32), -sizes, ~problem.integer)).astype(np.int32)
