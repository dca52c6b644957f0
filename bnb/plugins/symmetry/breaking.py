"""Static symmetry breaking.

Among the symmetric copies of a solution, keep the one that is greatest when its columns are read in some fixed order.
Each factor of the group chooses its order, and gets a few linear consequences of it as rows and fixings. These are
part of the problem from then on, so nodes, conflicts and global bounds need to know nothing of symmetry.
A factor whose members are few enough to list is left to the tree, which breaks all of it.
"""

from itertools import pairwise
from typing import NamedTuple

from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.plugins.symmetry.factors import Factor, factors_of, orbitope_lines
from bnb.plugins.symmetry.group import Group, find_group
from bnb.plugins.symmetry.listing import members_of
from bnb.plugins.symmetry.restrictions import Restrictions
from lpcore.clock import Clock
from lpcore.folding import fold

# The rows that sort packed blocks stop at this share of the problem's nonzeros.
PACKING_NONZEROS = 0.1
# More blocks than this are beyond enumeration anyway, and a chain of rows through them slows the LP and the heuristics.
LONGEST_CHAIN = 100
LEAST_FOLDED = 30_000  # nonzeros; a smaller LP is quick either way
DECISIVE_FIXINGS = 0.3  # of the columns


class Broken(NamedTuple):
    """`problem` has the same columns and keeps a copy of every solution; it is the given one if nothing was added."""

    problem: Problem
    leaves_some: bool  # for the tree


def break_symmetry(problem: Problem, clock: Clock, statistics: Statistics) -> Broken:
    with statistics.measure("symmetry.detection") as tally:
        group = find_group(problem, clock)
        if group is None:
            return Broken(problem, False)
        tally.found += len(group.generators)
    with statistics.measure("symmetry.breaking") as tally:
        restrictions, leaves_some = Restrictions(problem), False
        for factor in factors_of(group):
            if clock.expired():
                break
            if not problem.integer[factor.orbits[0][0]]:
                continue
            if members_of(factor, problem) is not None:
                leaves_some = True
            elif (lines := orbitope_lines(factor)) is None:
                _follow_leaders(factor, group, restrictions)
            else:
                _order_blocks(lines, group, restrictions)
        tally.found += len(restrictions)
        return Broken(restrictions.applied() if restrictions else problem, leaves_some)


def can_wait(problem: Problem, broken: Broken, clock: Clock) -> bool:
    """Whether the search should begin without the restrictions.

    They serve a large tree. Until there is one, they only hide solutions from the heuristics, and take from the LP the
    symmetry by which it folds.
    """
    lp = problem.lp
    if broken.problem is problem or broken.leaves_some or lp.matrix.nnz < LEAST_FOLDED:
        return False
    fixed = int((broken.problem.lp.col_upper < lp.col_upper).sum())
    return fixed < DECISIVE_FIXINGS * lp.num_cols and fold(lp, clock) is not None


def _follow_leaders(factor: Factor, group: Group, restrictions: Restrictions) -> None:
    """Schreier-Sims rows (Liberti and Ostrowski; Salvagnin): no column of a base column's orbit exceeds it.

    A column need only follow its last leader, which follows the earlier ones.
    """
    for cols in factor.orbits:
        for col in cols:
            if group.excluded[col]:
                restrictions.zeros.add(col)
            elif group.leader[col] >= 0 and restrictions.problem.integer[col]:
                restrictions.add_order([(int(group.leader[col]), col)])


def _order_blocks(lines: list[list[int]], group: Group, restrictions: Restrictions) -> None:
    """Sort an orbitope's blocks by its packed lines, and the blocks that those leave empty by its other lines."""
    packed = [line for line in lines if group.packed[line[0]]]
    _order_packed_blocks(packed, restrictions)
    if len(lines[0]) - len(packed) > LONGEST_CHAIN:
        return
    empty_blocks = zip(*(line[len(packed) :] for line in lines if not group.packed[line[0]]), strict=True)
    for first, second in pairwise(empty_blocks):
        restrictions.add_order(zip(first, second, strict=True))


def _order_packed_blocks(lines: list[list[int]], restrictions: Restrictions) -> None:
    """Each line has at most one 1, like an item in one of several bins (Kaibel and Pfetsch).

    Sort the blocks by their first item. Then item i lies in one of the first i + 1 blocks, and it can lie in block j
    or a later one only if an earlier item lies in block j - 1.
    """
    for item, line in enumerate(lines):
        restrictions.zeros.update(line[item + 1 :])
    for item, line in enumerate(lines):
        if restrictions.nonzeros > PACKING_NONZEROS * restrictions.problem.lp.matrix.nnz:
            break
        for block in range(1, min(item + 1, len(line))):
            earlier = {before[block - 1]: -1.0 for before in lines[block - 1 : item]}
            restrictions.add_row(dict.fromkeys(line[block : item + 1], 1.0) | earlier)
