"""The members of a small group, listed one by one for the tree to break."""

import numpy as np

from bnb.core.problem import Problem, Symmetries
from bnb.plugins.symmetry.factors import Factor, factors_of
from bnb.plugins.symmetry.group import find_group
from lpcore.arrays import FloatArray, IntArray
from lpcore.clock import Clock

MOST_MEMBERS, MOST_IMAGES = 1000, 2_000_000
# The tree of a larger LP stays shallow, and rows serve presolve and the learning search too.
MOST_ENTRIES = 50_000


def members_of(factor: Factor, problem: Problem) -> tuple[IntArray, IntArray] | None:
    """The factor's integer columns, and their images under each member but the identity; None if there are too many."""
    columns = np.array([col for cols in factor.orbits for col in cols if problem.integer[col]], np.int32)
    is_large = max(len(factor.orbits[0]), 2 ** len(factor.generators)) > MOST_MEMBERS
    if is_large or problem.lp.matrix.nnz > MOST_ENTRIES or not len(columns) or len(problem.sos.kinds):
        return None
    generators = np.tile(np.arange(problem.lp.num_cols, dtype=np.int32), (len(factor.generators), 1))
    for line, generator in zip(generators, factor.generators, strict=True):
        line[list(generator)] = list(generator.values())
    members, seen = [columns], {columns.tobytes()}
    for member in members:
        for product in generators[:, member]:
            if (name := product.tobytes()) not in seen:
                seen.add(name)
                members.append(product)
        if len(members) > min(MOST_MEMBERS, MOST_IMAGES / len(columns)):
            return None
    return columns, np.array(members[1:], np.int32).reshape(-1, len(columns))


def list_symmetries(problem: Problem, clock: Clock) -> Symmetries | None:
    """The members of each factor that is small enough."""
    if (group := find_group(problem, clock)) is None:
        return None
    listed, lines, width = [], 0, 0
    for factor in factors_of(group):
        if (members := members_of(factor, problem)) is not None:
            lines, width = lines + len(members[1]), width + len(members[0])
            if lines * width > 2 * MOST_IMAGES:
                break
            listed.append(members)
    if not listed:
        return None
    columns = np.concatenate([own for own, _ in listed])
    images, line, place = np.tile(columns, (sum(len(each) for _, each in listed), 1)), 0, 0
    for own, each in listed:
        images[line : line + len(each), place : place + len(own)] = each
        line, place = line + len(each), place + len(own)
    return Symmetries(columns, images)


def spread_bounds(symmetries: Symmetries, lower: FloatArray, upper: FloatArray) -> None:
    """Give each column the tightest bounds in its orbit, which hold for it too and keep the problem symmetric."""
    columns, images = symmetries.columns, np.vstack((symmetries.columns, symmetries.images))
    lower[columns], upper[columns] = lower[images].max(axis=0), upper[images].min(axis=0)
