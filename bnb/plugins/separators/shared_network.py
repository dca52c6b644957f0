"""The network that a model's commodities share (after Achterberg and Raack).

A *capacity* is a row that limits a positive sum of flows by integer columns that are no flows. The first of those is
the *design* column, and stands for an arc. Balance rows of different commodities belong to one node if they touch the
same arcs. This is guesswork, but a wrong guess only leads to sums of rows that give no cut.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs

from lpcore.arrays import Doubles, Ints

if TYPE_CHECKING:
    from bnb.engine.cuts.separation_lp import SeparationLp
    from bnb.plugins.separators.commodities import Commodities
    from lpcore.memory import Arena, int_array
else:
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.bnb.plugins.separators.commodities import Commodities
    from cython.cimports.lpcore.memory import Arena, int_array


class SharedNetwork:
    """The `flows`' multipliers are changed so that all commodities run the same way, and in the capacities' units."""

    def __init__(self, lp: SeparationLp) -> None:
        self.arena, self.lp, self.flows = Arena(), lp, Commodities(lp)
        self.num_nodes = self.num_arcs = 0
        if self.flows.count > 0:
            self.find_capacities()
        if self.num_arcs > 0:
            self.find_nodes()

    def design_of(self, row: int, sign: float) -> int:
        """The design column, if this side of the row is a capacity; or else -1."""
        activity, design, has_flow = self.lp.num_cols + row, -1, False
        if (self.lp.upper[activity] if sign > 0.0 else -self.lp.lower[activity]) == INFINITY:
            return -1
        for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
            col, entry = self.lp.rows.index[k], sign * self.lp.rows.value[k]
            if self.flows.holders[2 * col] >= 0:
                if entry < 0.0:
                    return -1
                has_flow = True
            elif design < 0 and self.lp.integral[col] and entry < 0.0:
                design = col
        return design if has_flow else -1

    def find_capacities(self) -> None:
        """A flow keeps its first capacity, unless that is a mere bound and another is shared."""
        rows, columns, start = self.lp.model_rows, self.lp.num_cols, self.lp.rows.start
        self.capacity_row, self.capacity_entry = self.arena.copy_ints(np.full(columns, -1)), self.arena.doubles(columns)
        self.arc_of, self.design = self.arena.ints(rows), self.arena.ints(columns)
        arcs = self.arena.copy_ints(np.full(columns, -1))
        for row in range(rows):
            design = -1 if self.flows.commodity[row] >= 0 else max(self.design_of(row, 1.0), self.design_of(row, -1.0))
            for k in range(start[row], start[row + 1] if design >= 0 else 0):
                col = self.lp.rows.index[k]
                old = self.capacity_row[col]
                is_better = old < 0 or start[old + 1] - start[old] == 2 < start[row + 1] - start[row]
                if self.flows.holders[2 * col] >= 0 and is_better:
                    self.capacity_row[col], self.capacity_entry[col] = row, self.lp.rows.value[k]
                    if arcs[design] < 0:
                        arcs[design], self.design[self.num_arcs] = self.num_arcs, design
                        self.num_arcs += 1
                    self.arc_of[row] = arcs[design]

    def find_nodes(self) -> None:
        """The largest commodity names the nodes. Within each, the longest rows are matched first."""
        rows = self.lp.model_rows
        commodity, lengths = int_array(self.flows.commodity, rows), np.diff(int_array(self.lp.rows.start, rows + 1))
        balances = np.flatnonzero(commodity >= 0)
        commodity, lengths = commodity[balances], lengths[balances]
        ranking = np.lexsort((-lengths, commodity, -np.bincount(commodity)[commodity]))
        order = self.arena.copy_ints(balances[ranking])
        self.node_of, self.ends = self.arena.ints(rows), self.arena.copy_ints(np.full(2 * self.num_arcs, -1))
        self.votes, self.seen_in = self.arena.ints(rows), self.arena.copy_ints(np.full(self.num_arcs, -1))
        self.voted_in, self.taken_by = self.arena.copy_ints(np.full(rows, -1)), self.arena.ints(rows)
        tails, scales = self.arena.copy_ints(np.full(rows + self.num_arcs, -1)), self.arena.doubles(rows)
        count, first = cython.cast(cython.int, len(balances)), 0
        for k in range(count):
            self.place(order[k])
            if k + 1 == count or self.flows.commodity[order[k + 1]] != self.flows.commodity[order[k]]:
                self.align(order + first, k + 1 - first, tails, scales)
                first = k + 1
        nodes = int_array(self.node_of, rows)[balances]
        balances, nodes = balances[nodes >= 0], nodes[nodes >= 0]
        self.balances = self.arena.copy_ints(balances[np.argsort(nodes, kind="stable")])
        self.start = self.arena.copy_ints(np.append(0, np.bincount(nodes).cumsum()))

    def arc_at(self, entry: int) -> int:
        capacity = self.capacity_row[self.lp.rows.index[entry]]
        return self.arc_of[capacity] if capacity >= 0 else -1

    def matching_node(self, row: int) -> int:
        """The node at which most of the row's arcs end, among those that its commodity has not taken; or -1."""
        best, arcs = -1, 0
        for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
            arc = self.arc_at(k)
            if arc < 0 or self.seen_in[arc] == row:
                continue
            self.seen_in[arc], arcs = row, arcs + 1
            for end in range(2 * arc, 2 * arc + 2):
                node = self.ends[end]
                if node >= 0 and self.taken_by[node] != self.flows.commodity[row]:
                    self.votes[node] = self.votes[node] + 1 if self.voted_in[node] == row else 1
                    self.voted_in[node] = row
                    best = node if best < 0 or self.votes[node] > self.votes[best] else best
        return best if best >= 0 and 2 * self.votes[best] >= arcs else -1

    def place(self, row: int) -> None:
        """A row without arcs gets a node only if flows lead on from it."""
        node = self.matching_node(row)
        for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
            arc = self.arc_at(k)
            if node < 0 and (arc >= 0 or self.flows.holders[2 * self.lp.rows.index[k] + 1] >= 0):
                node = self.num_nodes
                self.num_nodes += 1
            if arc >= 0 and self.ends[2 * arc] != node and self.ends[2 * arc + 1] < 0:
                self.ends[2 * arc + (0 if self.ends[2 * arc] < 0 else 1)] = node
        self.node_of[row] = node
        if node >= 0:
            self.taken_by[node] = self.flows.commodity[row]

    def align(self, rows: Ints, count: int, tails: Ints, scales: Doubles) -> None:
        """Turn and scale one commodity to agree with those before it.

        `tails` has the node at which the flows of each capacity begin, and after those, the flows of each arc, which
        serve where each flow has a capacity of its own. `scales` are the capacities' own multipliers.
        """
        start, index, value = self.lp.rows.start, self.lp.rows.index, self.lp.rows.value
        weight = cython.declare(cython.double, 0.0)
        agreement, multiplier = 0, self.flows.multiplier
        for place in range(count):
            row = rows[place]
            for k in range(start[row], start[row + 1]):
                capacity = self.capacity_row[index[k]]
                if capacity >= 0:
                    tail = tails[capacity if tails[capacity] >= 0 else self.lp.model_rows + self.arc_of[capacity]]
                    leaves = 1 if multiplier[row] * value[k] > 0.0 else -1
                    if tail >= 0:
                        agreement += leaves if tail == self.node_of[row] else -leaves
                    weight = weight if weight > 0.0 else scales[capacity] * fabs(self.capacity_entry[index[k]])
        weight = weight if weight > 0.0 else 1.0
        for place in range(count):
            row = rows[place]
            multiplier[row] *= -weight if agreement < 0 else weight
            for k in range(start[row], start[row + 1]):
                capacity = self.capacity_row[index[k]]
                if capacity >= 0:
                    if scales[capacity] == 0.0:
                        scales[capacity] = weight / fabs(self.capacity_entry[index[k]])
                    if tails[capacity] < 0 and multiplier[row] * value[k] > 0:
                        tails[capacity] = tails[self.lp.model_rows + self.arc_of[capacity]] = self.node_of[row]
