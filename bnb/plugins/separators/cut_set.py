"""Cut-set inequalities for one commodity or many.

Take a set S of a network's nodes, and add up its balance rows for the commodities that it must export. The flows inside
S cancel. Adding the capacities of the arcs that leave S then gives

    sum_a capacity_a design_a >= the exports of S,

whose rounding is the cut-set inequality. Arcs with slack may keep their flows instead, which gives the flow cut-set
inequality. The same goes for imports, and for both together where an arc's capacity serves both directions.

The sets are the single nodes, the clusters that grow as the widest arcs are contracted, and the unions of the last few.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from bnb.core.plugin import Parameters, Spec
from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.separator import Separator, Workbench
    from bnb.plugins.separators.shared_network import SharedNetwork
    from lpcore.linalg.sorting import sort_by_key
else:
    from cython.cimports.bnb.engine.cuts.separator import Separator, Workbench
    from cython.cimports.bnb.plugins.separators.shared_network import SharedNetwork
    from cython.cimports.lpcore.linalg.sorting import sort_by_key

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
NOISE = cython.declare(cython.double, tolerances.CUT_NOISE)

LAST_CLUSTERS = cython.declare(cython.int, 5)


class CutSetSeparator(Separator):
    spec = Spec("cut_set", order=45, switch="cut_set", nested=False)

    def __init__(self, bench: Workbench, parameters: Parameters) -> None:
        super().__init__(bench, parameters)
        self.network = SharedNetwork(self.lp)
        nodes, arcs = self.network.num_nodes, self.network.num_arcs
        self.order, self.keys = self.arena.ints(arcs), self.arena.doubles(arcs)
        self.leader, self.following, self.size = self.arena.ints(nodes), self.arena.ints(nodes), self.arena.ints(nodes)
        self.members, self.count = self.arena.ints(nodes), 0
        self.supply = self.arena.doubles(self.network.flows.count)

    def search(self) -> None:
        nodes = clusters = self.network.num_nodes
        if nodes == 0 or not self.rank_arcs():
            return
        for node in range(nodes):
            self.leader[node], self.following[node], self.size[node] = node, node, 1
        limit, first = self.lp.work_limit, self.bench.random.below(nodes)
        third = (limit - self.lp.work) / 3.0  # of the budget, for each kind of set
        for step in range(nodes):
            if self.lp.exhausted() or self.lp.work > limit - 2.0 * third:
                break
            self.add_cluster((first + step) % nodes)
            self.try_set()
        for k in range(self.network.num_arcs):
            if clusters <= LAST_CLUSTERS or self.lp.exhausted():
                break
            cluster = self.merge(self.order[k])
            if cluster >= 0:
                clusters -= 1
                if self.lp.work < limit - third:
                    self.add_cluster(cluster)
                    self.try_set()
        if 1 < clusters <= LAST_CLUSTERS:
            self.try_unions()

    def rank_arcs(self) -> bool:
        """Put the widest first, give or take some chance. Return whether any design is fractional."""
        fractional = False
        for arc in range(self.network.num_arcs):
            design = self.network.design[arc]
            fractional = fractional or self.lp.is_fractional(design)
            self.order[arc] = arc
            self.keys[arc] = -(self.lp.point[design] + 0.01) * (1.0 + self.bench.random.uniform())
        if fractional:
            sort_by_key(self.keys, self.order, self.network.num_arcs)
        self.lp.work += (10 if fractional else 1) * self.network.num_arcs
        return fractional

    def merge(self, arc: int) -> int:
        """Join the clusters at the arc's ends, and return the new one; or -1 if they are not two."""
        if self.network.ends[2 * arc + 1] < 0:
            return -1
        large, small = self.leader[self.network.ends[2 * arc]], self.leader[self.network.ends[2 * arc + 1]]
        if large == small:
            return -1
        if self.size[large] < self.size[small]:
            large, small = small, large
        for _ in range(self.size[small]):
            small = self.following[small]
            self.leader[small] = large
        self.following[large], self.following[small] = self.following[small], self.following[large]
        self.size[large] += self.size[small]
        return large

    def add_cluster(self, cluster: int) -> None:
        node = cluster
        for _ in range(self.size[cluster]):
            self.members[self.count], node = node, self.following[node]
            self.count += 1

    def try_unions(self) -> None:
        """Each is the smaller side of a partition of the last clusters."""
        last, count = cython.declare(cython.int[5]), 0
        for node in range(self.network.num_nodes):
            if self.leader[node] == node:
                last[count], count = node, count + 1
        for chosen in range(1, (1 << count) - 1):
            if self.lp.exhausted():
                return
            for k in range(count):
                if chosen >> k & 1:
                    self.add_cluster(last[k])
            if 2 * self.count > self.network.num_nodes:
                self.count = 0
            self.try_set()

    def try_set(self) -> None:
        """Look for cuts around the `members`, and then empty the set."""
        network_rows, start, commodity = self.network.balances, self.network.start, self.network.flows.commodity
        for turn in range(2):
            for member in range(self.count):
                for k in range(start[self.members[member]], start[self.members[member] + 1]):
                    row = network_rows[k]
                    balance = self.network.flows.multiplier[row] * self.lp.point[self.lp.num_cols + row]
                    self.supply[commodity[row]] = self.supply[commodity[row]] + balance if turn else 0.0
                    self.lp.work += 1
        directions = 0
        for turn in range(3):
            if (turn < 2 or directions == 2) and self.sum_balances(turn != 1, turn != 0):
                directions += 1
                if self.add_capacities(False) > 0:
                    self.bench.derive(1.0)
                    self.add_capacities(True)
                self.bench.derive(1.0)
        self.count = 0

    def sum_balances(self, exports: bool, imports: bool) -> bool:
        """The flows that carry these commodities over the cut get negative entries. False if there are none."""
        self.bench.equation.clear()
        for member in range(self.count):
            for k in range(self.network.start[self.members[member]], self.network.start[self.members[member] + 1]):
                row = self.network.balances[k]
                supply, multiplier = self.supply[self.network.flows.commodity[row]], self.network.flows.multiplier[row]
                if fabs(supply) > AT_BOUND * fabs(multiplier) and (exports if supply > 0.0 else imports):
                    self.bench.equation.add_equation(row, -multiplier if supply > 0.0 else multiplier)
        return self.bench.equation.count > 0

    def add_capacities(self, with_slack: bool) -> int:
        """Cancel the flows over the cut by their capacities. Return how many flows are left for the slack of theirs."""
        coefficient, left = self.bench.equation.coefficient, 0
        noise = NOISE * self.bench.equation.largest()
        self.lp.work += self.bench.equation.count
        for k in range(self.bench.equation.count):
            col = self.bench.equation.variables[k]
            if col >= self.lp.num_cols or coefficient[col] >= -noise or self.network.capacity_row[col] < 0:
                continue
            row = self.network.capacity_row[col]
            if with_slack or self.lp.room(self.lp.num_cols + row) <= AT_BOUND:
                self.bench.equation.add_equation(row, -coefficient[col] / self.network.capacity_entry[col])
            else:
                left += 1
        return left
