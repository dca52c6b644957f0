"""The order in which the MILP reductions run, their budgets and their tallies."""

import time
from collections.abc import Callable
from typing import NamedTuple

from bnb.core.statistics import Statistics
from bnb.core.techniques import PresolveSwitches
from bnb.plugins.presolve.clique_merging import CliqueMerger
from bnb.plugins.presolve.clique_table import CliqueTable
from bnb.plugins.presolve.divisibility import reduce_by_divisibility
from bnb.plugins.presolve.dominance import fix_dominated_columns
from bnb.plugins.presolve.dual_arguments import strengthen_bounds, stuff_singletons, substitute_by_locks
from bnb.plugins.presolve.findings import Findings
from bnb.plugins.presolve.implied_integers import find_implied_integers
from bnb.plugins.presolve.probing import Prober
from bnb.plugins.presolve.projection import project_out_columns
from bnb.plugins.presolve.residues import reduce_by_residues
from bnb.plugins.presolve.rounding import strengthen_by_rounding
from bnb.plugins.presolve.sparsify import sparsify
from bnb.plugins.presolve.tightening import Tightener
from bnb.plugins.presolve.transforms import shift_to_binary
from lpcore.presolve.columns import reduce_columns
from lpcore.presolve.dual_bounds import reduce_by_dual_bounds
from lpcore.presolve.implied_rows import remove_implied_rows
from lpcore.presolve.parallel import merge_parallel_rows, reduce_parallel_columns
from lpcore.presolve.rows import reduce_rows
from lpcore.presolve.schedule import is_running
from lpcore.presolve.substitution import aggregate
from lpcore.presolve.workspace import Workspace


class Technique(NamedTuple):
    """In one presolve it may do `work` units for each nonzero, row and column, and as many for `SMALL_SIZE` more."""

    work: int
    by_dominance: bool = False


TECHNIQUES = {
    "rows": Technique(400),
    "columns": Technique(400, by_dominance=True),
    "tightening": Technique(200),
    "binary_shift": Technique(10),
    "dual_bounds": Technique(60, by_dominance=True),
    "aggregation": Technique(150, by_dominance=True),
    "implied_rows": Technique(40),
    "parallel_rows": Technique(30),
    "parallel_columns": Technique(60, by_dominance=True),
    "divisibility": Technique(60),
    "residues": Technique(60),
    "rounding": Technique(60),
    "projection": Technique(40),
    "dual_substitution": Technique(40, by_dominance=True),
    "stuffing": Technique(20, by_dominance=True),
    "dual_strengthening": Technique(30, by_dominance=True),
    "implied_integers": Technique(40, by_dominance=True),
    "dominated_columns": Technique(30, by_dominance=True),
    "sparsify": Technique(40),
    "probing": Technique(1500),
    "cliques": Technique(25),
    "clique_table": Technique(40),
}
"""By the name of their tally, which is also that of their switch if they have one."""

SMALL_SIZE = 5000
MOST_WORK = 150_000_000
LEAST_WORK_PER_NONZERO = 100
"""On a large problem every budget is held to the sum of these two."""
BASE_PATIENCE = 1_000_000
PATIENCE_PER_NONZERO = 10
"""Probing gives up after this much work without a reduction."""
WORTHWHILE_SHRINK = 0.02
"""A round is repeated if it removed this share of the rows and columns."""
MAX_ROUNDS = 8


class Schedule:
    """`after` is told each technique that has changed something."""

    def __init__(
        self, w: Workspace, switches: PresolveSwitches, statistics: Statistics, after: Callable[[str], None] | None
    ) -> None:
        self.w, self.switches, self.statistics, self.after = w, switches, statistics, after
        self.findings = Findings(w)
        self.tightener = Tightener(w, switches.bound_tightening, switches.coefficient_tightening, switches.divisibility)
        size = self._size() + SMALL_SIZE
        self.budgets = {
            name: min(kind.work * size, MOST_WORK + LEAST_WORK_PER_NONZERO * size)
            for name, kind in TECHNIQUES.items()
            if getattr(switches, name, True)
        }
        self.last_seen: dict[str, int] = {}

    def run_quick(self) -> None:
        self._settle()
        self._cheap_round()
        self._with_continuous_bounds(None)

    def run_full(self) -> None:
        w = self.w
        self._settle()
        self._sweep("residues", reduce_by_residues)  # before aggregation takes the slacks out of their equations
        prober = Prober(w, self.findings, self.switches.lifting)
        for _ in range(MAX_ROUNDS):
            for _ in range(MAX_ROUNDS):
                left = w.rows_left + w.cols_left
                self._cheap_round()
                if not self._has_shrunk(left):
                    break
            left = w.rows_left + w.cols_left
            self._sweep("implied_integers", find_implied_integers)
            self._sweep("rounding", strengthen_by_rounding)
            self._sweep("dominated_columns", fix_dominated_columns)
            self._with_continuous_bounds(prober)
            self._sweep("cliques", lambda w: CliqueMerger(w, CliqueTable(w, self.findings)).merge_rows())
            self._sweep("sparsify", sparsify)
            if not self._has_shrunk(left):
                break
        self._cheap_round()

    def clique_table(self, merged: bool) -> CliqueTable | None:
        tables = []

        def build(w: Workspace) -> None:
            tables.append(CliqueTable(w, self.findings))
            if merged:
                CliqueMerger(w, tables[0]).merge_others()

        if self.switches.cliques:
            self._apply("clique_table", build)
        return tables[0] if tables else None

    def _cheap_round(self) -> None:
        self._sweep("parallel_rows", merge_parallel_rows)
        self._sweep("parallel_columns", reduce_parallel_columns)
        self._sweep("dual_bounds", reduce_by_dual_bounds)
        self._sweep("divisibility", reduce_by_divisibility)
        self._sweep("aggregation", aggregate)
        self._sweep("implied_rows", remove_implied_rows)
        self._sweep("stuffing", stuff_singletons)
        self._sweep("dual_substitution", substitute_by_locks)
        self._sweep("binary_shift", shift_to_binary)

    def _with_continuous_bounds(self, prober: Prober | None) -> None:
        self.tightener.begin_continuous()
        self._settle()
        self._sweep("dual_strengthening", strengthen_bounds)
        self._sweep("projection", project_out_columns)
        if prober is not None:
            self._sweep("probing", lambda _: prober.run(BASE_PATIENCE + PATIENCE_PER_NONZERO * self._size()))
        self.tightener.end_continuous()
        self._settle()

    def _size(self) -> int:
        return self.w.nonzeros + self.w.rows_left + self.w.cols_left

    def _has_shrunk(self, left: int) -> bool:
        return is_running(self.w) and self.w.rows_left + self.w.cols_left < (1 - WORTHWHILE_SHRINK) * left

    def _settle(self) -> None:
        """Work off the queues, the cheaper reductions first."""
        w, switches = self.w, self.switches
        while (
            (w.rows_waiting and self._apply("rows", reduce_rows))
            or (
                w.columns_waiting
                and self._apply("columns", lambda w: reduce_columns(w, switches.dual_fixing, switches.aggregation))
            )
            or (w.tightenings_waiting and self._apply("tightening", lambda _: self.tightener.run()))
        ):
            pass

    def _sweep(self, name: str, reduction: Callable[[Workspace], None]) -> None:
        if self.w.nonzeros > 0 and self.last_seen.get(name) != self.w.changes:
            self.last_seen[name] = self.w.changes
            self._apply(name, reduction)
            self._settle()

    def _apply(self, name: str, reduction: Callable[[Workspace], None]) -> bool:
        """Run a technique if it is switched on and has budget left."""
        w = self.w
        if self.budgets.get(name, 0) <= 0 or not is_running(w):
            return False
        changes, start = w.changes, time.perf_counter()
        w.work_limit = w.work + self.budgets[name]
        reduction(w)
        self.budgets[name] = w.work_limit - w.work
        self.statistics.add(f"presolve.{name}", time.perf_counter() - start, found=w.changes - changes)
        if self.after is not None and (w.changes != changes or w.status != 0):
            self.after(name)
        return True
