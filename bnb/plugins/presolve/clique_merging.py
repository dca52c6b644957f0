"""Greedy extension of cliques by the literals that exclude all their members.

A row that is a clique becomes the extended clique, which is tighter, and the clique rows within it go. If the row
says that exactly one literal is true, every literal that could extend it is false.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.plugins.presolve.clique_table import CliqueTable
    from lpcore.memory import Arena
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.bnb.plugins.presolve.clique_table import CliqueTable
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.workspace import Workspace

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
# What each reduction adds to the budget.
REWARD = cython.declare(cython.int, 4000)
# Extending a clique takes a pass over the candidates for each member, and adds little to one that is this long.
LONGEST_GATHERED = cython.declare(cython.int, 1000)
# Where few columns are each in many short cliques, their neighbours are looked up in a map of bits.
MOST_MAPPED_COLUMNS = cython.declare(cython.int, 4096)
LEAST_MAPPED_DEGREE = cython.declare(cython.int, 100)
MOST_MAPPED_MEAN_SIZE = cython.declare(cython.int, 64)


class CliqueMerger:
    """`neighbours` is that map, a line for each literal, or null. Merging makes no new neighbours, so it stays true."""

    size: int
    stamp: int
    candidate_count: int
    spare_nonzeros: int

    def __init__(self, w: Workspace, table: CliqueTable) -> None:
        self.arena, self.w, self.table = Arena(), w, table
        literals = 2 * self.w.num_cols
        self.members, self.candidates = self.arena.ints(literals), self.arena.ints(literals + 1)
        self.seen = self.arena.ints(literals)
        self.spare_nonzeros = self.w.matrix.nonzeros // 10
        if self.is_dense():
            self.neighbours = cython.cast(cython.p_uchar, self.arena.bytes(literals * (literals // 8 + 1)))
            self.map_neighbours()

    def is_dense(self) -> bool:
        if self.w.num_cols > MOST_MAPPED_COLUMNS or self.table.entries <= LEAST_MAPPED_DEGREE * self.w.cols_left:
            return False
        pairs = 0.0
        for literal in range(2 * self.w.num_cols):
            pairs += self.table.volume[literal]
        return pairs / MOST_MAPPED_MEAN_SIZE <= self.table.entries

    def map_neighbours(self) -> None:
        literals, start = self.table.literals, self.table.start
        for clique in range(self.table.count):
            for one in range(start[clique], start[clique + 1]):
                line = self.neighbours + literals[one] * (self.w.num_cols // 4 + 1)
                for other in range(start[clique], start[clique + 1]):
                    line[literals[other] >> 3] |= 1 << (literals[other] & 7)

    def merge_rows(self) -> None:
        with cython.nogil:
            for clique in range(self.table.count):
                if self.table.row[clique] >= 0 and not self.table.covered[clique] and not self.w.must_stop():
                    changes = self.w.changes
                    self.merge_row(clique)
                    self.w.work_limit += REWARD * (self.w.changes - changes)

    def merge_others(self) -> None:
        """Gather the pairs and small cliques that are not rows into larger ones, leaving the problem as it is."""
        with cython.nogil:
            for clique in range(self.table.count):
                if self.table.row[clique] < 0 and not self.table.covered[clique] and not self.w.must_stop():
                    if self.table.start[clique + 1] - self.table.start[clique] <= LONGEST_GATHERED:
                        self.merge_in_table(clique)

    def find_candidates(self, clique: int) -> None:
        """Copy the clique to `members`, and list the literals of other columns that exclude them all."""
        literals, start = self.table.literals, self.table.start
        self.stamp += 1
        self.size, self.candidate_count = start[clique + 1] - start[clique], 0
        rarest = literals[start[clique]]
        for k in range(self.size):
            literal = literals[start[clique] + k]
            self.members[k] = literal
            self.seen[literal] = self.seen[literal ^ 1] = self.stamp
            if self.table.volume[literal] < self.table.volume[rarest]:
                rarest = literal
        if self.neighbours != cython.NULL:
            self.list_mapped_neighbours(rarest)
        else:
            self.list_neighbours(rarest)
        for k in range(self.size):
            if self.members[k] != rarest and self.candidate_count > 0:
                if self.w.must_stop():
                    self.candidate_count = 0  # they are not yet known to exclude the remaining members
                else:
                    self.keep_neighbours(self.members[k])

    def list_neighbours(self, literal: int) -> None:
        """Those that are not yet `seen` become the candidates."""
        literals, start, entry = self.table.literals, self.table.start, self.table.first_entry[literal]
        while entry >= 0:
            other = self.table.clique_of[entry]
            self.w.work += start[other + 1] - start[other]
            for place in range(start[other], start[other + 1]):
                if self.seen[literals[place]] != self.stamp:
                    self.seen[literals[place]], self.candidates[self.candidate_count] = self.stamp, literals[place]
                    self.candidate_count += 1
            entry = self.table.next_entry[entry]

    def list_mapped_neighbours(self, literal: int) -> None:
        line, count = self.neighbours + literal * (self.w.num_cols // 4 + 1), 0
        for other in range(2 * self.w.num_cols):
            self.candidates[count] = other
            count += (line[other >> 3] >> (other & 7)) & (1 if self.seen[other] != self.stamp else 0)
        self.w.work += self.w.num_cols
        self.candidate_count = count

    def keep_neighbours(self, literal: int) -> None:
        """Keep the candidates that share a clique with the literal, looking from whichever end is cheaper."""
        if self.neighbours != cython.NULL:
            self.keep_mapped_neighbours(literal)
            return
        literals, start = self.table.literals, self.table.start
        from_candidates, kept = 0.0, 0
        for k in range(self.candidate_count):
            from_candidates += self.table.degree[self.candidates[k]]
        self.w.work += self.candidate_count
        by_cliques = cython.cast(cython.bint, 2 * from_candidates < self.table.volume[literal])
        if by_cliques:
            self.table.mark_cliques_of(literal)
        else:
            self.stamp += 1
            entry = self.table.first_entry[literal]
            while entry >= 0:
                clique = self.table.clique_of[entry]
                self.w.work += 1 + (start[clique + 1] - start[clique]) // 2
                for place in range(start[clique], start[clique + 1]):
                    self.seen[literals[place]] = self.stamp
                entry = self.table.next_entry[entry]
        for k in range(self.candidate_count):
            candidate = self.candidates[k]
            if candidate >> 1 == literal >> 1:
                continue
            if self.table.is_in_marked_clique(candidate) if by_cliques else self.seen[candidate] == self.stamp:
                self.candidates[kept] = candidate
                kept += 1
        self.candidate_count = kept

    def keep_mapped_neighbours(self, literal: int) -> None:
        line, kept = self.neighbours + literal * (self.w.num_cols // 4 + 1), 0
        for k in range(self.candidate_count):
            candidate = self.candidates[k]
            self.candidates[kept] = candidate
            kept += (line[candidate >> 3] >> (candidate & 7)) & (1 if candidate >> 1 != literal >> 1 else 0)
        self.w.work += self.candidate_count
        self.candidate_count = kept

    def extend(self) -> None:
        while self.candidate_count > 0 and not self.w.must_stop():
            best = self.candidates[0]
            for k in range(1, self.candidate_count):
                if self.table.volume[self.candidates[k]] > self.table.volume[best]:
                    best = self.candidates[k]
            self.members[self.size] = best
            self.size += 1
            self.keep_neighbours(best)

    def cover_subsets(self, clique: int, remove_rows: bool) -> int:
        """Count the nonzeros of the other inequalities that lie within `members`; on request remove them.

        Cliques within `members` that are not rows are marked as covered.
        """
        literals, start = self.table.literals, self.table.start
        self.stamp += 1
        for k in range(self.size):
            self.seen[self.members[k]] = self.stamp
        nonzeros = 0
        for k in range(self.size):
            if remove_rows:
                self.table.unlink_covered(self.members[k])
            link = self.table.first_led + self.members[k]
            while link[0] >= 0:
                other = link[0]
                self.w.work += 2
                if self.table.covered[other]:
                    link[0] = self.table.next_led[other]
                    continue
                link, place = self.table.next_led + other, start[other]
                while place < start[other + 1] and self.seen[literals[place]] == self.stamp:
                    place += 1
                row = self.table.row[other]
                if place < start[other + 1] or other == clique:
                    continue
                if row < 0:
                    self.table.cover(other)
                elif self.w.row_alive[row] and self.w.blocks(row, 1) != self.w.blocks(row, -1):
                    nonzeros += self.w.rows.length[row]
                    if remove_rows:
                        self.table.cover(other)
                        self.w.remove_row(row)
        return nonzeros

    def merge_row(self, clique: int) -> None:
        row = self.table.row[clique]
        self.find_candidates(clique)
        if self.w.blocks(row, 1) and self.w.blocks(row, -1):
            self.cover_subsets(clique, True)
            if is_partition(self.w, row, self.members[0]):
                for k in range(self.candidate_count):
                    col, value = self.candidates[k] >> 1, 1 - (self.candidates[k] & 1)
                    if self.w.lower[col] <= value <= self.w.upper[col]:
                        self.w.tighten(col, 1 - 2 * value, value)
            return
        old_size = self.size
        self.extend()
        if self.size > old_size and self.size - old_size > self.spare_nonzeros + self.cover_subsets(clique, False):
            self.table.add(self.members, self.size, -1)
            self.size = old_size
        self.spare_nonzeros += self.cover_subsets(clique, True) - (self.size - old_size)
        if self.size > old_size:
            self.rewrite_row(row)
            self.table.cover(clique)
            self.table.add(self.members, self.size, row)

    def merge_in_table(self, clique: int) -> None:
        self.find_candidates(clique)
        if self.candidate_count > 0:
            self.extend()
            self.table.cover(clique)
            self.cover_subsets(clique, False)
            self.table.add(self.members, self.size, -1)

    def rewrite_row(self, row: int) -> None:
        while self.w.rows.length[row] > 0:
            self.w.set_entry(self.w.rows.start[row] + self.w.rows.length[row] - 1, 0.0)
        side = 1.0
        for k in range(self.size):
            self.w.insert_entry(row, self.members[k] >> 1, 1.0 if self.members[k] & 1 else -1.0)
            side -= 1 - (self.members[k] & 1)
        self.w.set_sides(row, -INFINITY, side)
        self.w.side_noise[row] = 0.0


def is_partition(w: Workspace, row: int, member: int) -> bool:
    """Whether a clique row, known by one of its literals, also needs one of them to be true."""
    need = 0.0
    side = 1 if (w.rows.value[w.matrix.find(row, member >> 1)] > 0) == (member & 1 == 1) else -1
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        need -= min(0.0, side * w.rows.value[place])
    need += w.row_lower[row].value if side > 0 else -w.row_upper[row].value
    return need > FEASIBILITY + w.noise(row, -side)
