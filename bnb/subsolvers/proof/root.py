"""What proof mode derives once for the whole tree: bounds, rounded rows and rounds of cuts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from bnb.core.gap import prune_level
from bnb.core.node import Node
from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.subsolvers.proof.book import Book, Step
from bnb.subsolvers.proof.propagation import Propagator
from bnb.subsolvers.proof.rounding import rounded_rows, whole_bounds
from bnb.subsolvers.proof.separation import RowSums, gomory_splits
from bnb.subsolvers.proof.splits import Split, Splitter
from bnb.subsolvers.proof.system import Row, System
from bnb.subsolvers.proof.worker import pack_basis
from lpcore import tolerances
from lpcore.clock import Clock
from lpcore.program import BasisStatus
from lpcore.simplex.solver import Ending, Simplex

PROPAGATION_ROUNDS = 30
CUT_ROUNDS = 25
CUTS_PER_ROUND = 100
MOST_PARALLEL = 0.95
STALL_ROUNDS, STALL_SHARE = 3, 0.02  # rounds end once so many have closed less than this share of what gap was left
WORTHWHILE_SHARE = 0.1  # cuts that close less of the gap only lengthen the leaves


@dataclass
class Setting:
    """`on_bound` is told the LP's bound after each round. `iterations` counts its pivots."""

    options: Options
    clock: Clock
    statistics: Statistics
    on_bound: Callable[[float], None]
    iterations: int = 0


def prepare_root(system: System, incumbent_value: float, setting: Setting) -> tuple[list[Step], Node]:
    """Sets the system's bounds and adds its cuts. Returns their steps, and the root node."""
    book, options = Book(system, system.stated), setting.options
    system.bounds = whole_bounds(system, book)
    if system.integer.any() and options.search.propagation:
        bounds, _ = Propagator(system, continuous=True).run(system.bounds, book, PROPAGATION_ROUNDS)
        for key in np.flatnonzero(bounds.ref != system.bounds.ref).tolist():
            if setting.clock.expired():
                break
            bounds.ref[key] = book.redeem(int(bounds.ref[key]))
        else:
            system.bounds = bounds
    node = Node(-math.inf, -math.inf, b"", b"")
    if system.integer.any() and options.cuts.enabled:
        system.set_rows(system.rows + rounded_rows(system, book))
        node = CutRounds(system, book, incumbent_value, setting).run_all() or node
    return book.steps, node


class CutRounds:
    def __init__(self, system: System, book: Book, incumbent_value: float, setting: Setting) -> None:
        self.system, self.book, self.setting = system, book, setting
        lp = system.program(system.bounds)
        problem = Problem(lp, system.integer, objective_step=float(system.objective_step()))
        self.level = prune_level(incumbent_value, problem, setting.options.gap)
        self.simplex = Simplex(lp, setting.clock, setting.options.seed)
        self.random = np.random.default_rng(setting.options.seed)
        self.lasting = len(system.rows)

    def run_all(self) -> Node | None:
        system, simplex = self.system, self.simplex
        if simplex.solve_dual() != Ending.OPTIMAL:
            return None
        history = [simplex.objective]
        plain = node = self._node()
        while len(history) <= CUT_ROUNDS and history[-1] < self.level and not self._stalls(history):
            if not (cuts := self._separate()):
                break
            first = len(system.rows)
            system.set_rows(system.rows + cuts)
            simplex.add_rows(system.matrix[first:], system.lower[first:], system.upper[first:])
            if simplex.solve_dual() != Ending.OPTIMAL:
                return node._replace(basis=pack_basis(simplex.basis()))
            history.append(simplex.objective)
            self.setting.on_bound(history[-1])
            slack = simplex.basis()[system.num_cols :] == BasisStatus.BASIC
            slack[: self.lasting] = False
            system.set_rows([row for row, dropped in zip(system.rows, slack, strict=True) if not dropped])
            simplex.drop_rows(slack)
            if simplex.solve_dual() != Ending.OPTIMAL:
                return node._replace(basis=pack_basis(simplex.basis()))
            node = self._node()
        self.setting.iterations += simplex.iterations
        if history[-1] - history[0] < WORTHWHILE_SHARE * self._gap(history[0]):
            system.set_rows(system.rows[: self.lasting])
            return plain
        self.setting.statistics.add("proof.cuts", found=len(system.rows) - self.lasting)
        return node

    def _node(self) -> Node:
        return Node(self.simplex.objective, self.simplex.objective, b"", pack_basis(self.simplex.basis()))

    def _gap(self, bound: float) -> float:
        return self.level - bound if self.level < math.inf else STALL_SHARE * (1 + abs(bound))

    def _stalls(self, history: list[float]) -> bool:
        if len(history) <= STALL_ROUNDS:
            return False
        before = history[-1 - STALL_ROUNDS]
        return history[-1] - before < STALL_SHARE * self._gap(before)

    def _separate(self) -> list[Row]:
        system, switches = self.system, self.setting.options.cuts
        splitter = Splitter(system, self.simplex.values())
        longest = 100 + min(system.num_cols // 5, 400)
        splits: list[Split] = []
        for split in chain(
            RowSums(splitter).splits(self.random) if switches.mir else (),
            gomory_splits(splitter, self.simplex) if switches.gomory else (),
        ):
            if self.setting.clock.expired():
                return []
            if np.count_nonzero(np.abs(split.cut) > tolerances.PROOF_NOISE * np.abs(split.cut).max()) <= longest:
                splits.append(split)
        cuts: list[Row] = []
        directions = np.zeros((min(CUTS_PER_ROUND, len(splits)), system.num_cols))
        for split in sorted(splits, key=lambda split: -split.efficacy):
            if len(cuts) == CUTS_PER_ROUND or self.setting.clock.expired():
                break
            direction = split.cut / np.linalg.norm(split.cut)
            if (directions[: len(cuts)] @ direction).max(initial=0.0) < MOST_PARALLEL:
                if cut := splitter.prove(split, self.book):
                    directions[len(cuts)] = direction
                    cuts.append(cut)
        return cuts
