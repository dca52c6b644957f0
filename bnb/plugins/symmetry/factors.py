"""The independent factors of a symmetry group, and which of them are orbitopes.

Generators that move no column in common act independently, so each connected set of them can be handled its own way.
A factor is an *orbitope* if its columns form a table whose *blocks* (identical bins, machines or colours) can be
permuted at will; each *line* of the table is one orbit, with a column in every block.
"""

from collections import defaultdict
from dataclasses import dataclass

from bnb.plugins.symmetry.group import Group

Permutation = dict[int, int]
"""The image of each column that moves."""


@dataclass(frozen=True, eq=False)
class Factor:
    """`orbits` holds the moved columns. Both the orbits and their columns stand in the order of preference."""

    generators: list[Permutation]
    orbits: list[list[int]]


def factors_of(group: Group) -> list[Factor]:
    orbit = group.orbit.tolist()
    parent: dict[int, int] = {}

    def root(item: int) -> int:
        while parent.setdefault(item, item) != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    generators = [dict(zip(cols.tolist(), images.tolist(), strict=True)) for cols, images in group.generators]
    for generator in generators:
        first, *others = {orbit[col] for col in generator}
        joined = root(first)
        for other in others:
            parent[root(other)] = joined
    members = defaultdict(list)
    for col in group.preference.tolist():
        if orbit[col] in parent:
            members[orbit[col]].append(col)
    factors: dict[int, Factor] = defaultdict(lambda: Factor([], []))
    for name, cols in members.items():
        factors[root(name)].orbits.append(cols)
    for generator in generators:
        factors[root(orbit[next(iter(generator))])].generators.append(generator)
    return list(factors.values())


def orbitope_lines(factor: Factor) -> list[list[int]] | None:
    """The factor's table, a line for each orbit, if every generator just swaps two of its blocks."""
    first_line, height = factor.orbits[0], len(factor.orbits)
    if any(len(cols) != len(first_line) for cols in factor.orbits):
        return None
    in_first_line = set(first_line)
    swaps = defaultdict(list)
    for generator in factor.generators:
        ends = in_first_line.intersection(generator)
        if len(ends) != 2 or len(generator) != 2 * height:
            return None
        for end in ends:
            swaps[end].append(generator)
    # A block is named by its column in the first line. What all swaps of a block move is that block, but a lone swap
    # leaves it open which column of each pair goes with which: then take the pair's column that comes first.
    start = max(first_line, key=lambda col: len(swaps[col]))
    shared = set.intersection(*map(set, swaps[start]))
    block = [next((col for col in cols if col in shared), -1) for cols in factor.orbits]
    if block[0] != start or -1 in block:
        return None
    blocks, waiting = {start: block}, [start]
    while waiting:
        name = waiting.pop()
        for generator in swaps[name]:
            image = [generator.get(col, -1) for col in blocks[name]]
            if -1 in image:
                return None
            if image[0] not in blocks:
                waiting.append(image[0])
            if blocks.setdefault(image[0], image) != image:
                return None
    return [list(line) for line in zip(*(blocks[name] for name in first_line), strict=True)]
