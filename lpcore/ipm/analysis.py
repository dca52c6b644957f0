"""Plans the factorisation: of the primal or the dual form, which columns stay apart, and in what order.

Each candidate's factor is foreseen by a minimum-degree ordering, and priced as the work of one iteration. A further
candidate, or nested dissection, is tried only while that costs little beside the solve that the best plan so far means.
Work is in the simplex method's units, of about a nanosecond.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lpcore.arrays import BoolArray, FloatArray, IntArray
from lpcore.clock import Clock
from lpcore.ipm.standard_form import StandardForm, dual_form, primal_form
from lpcore.linalg.minimum_degree import MinimumDegree
from lpcore.linalg.ordering import dissection_work, fill_reducing_order
from lpcore.linalg.supernodes import Supernodes
from lpcore.program import LinearProgram

MAX_FACTOR_ENTRIES = 2.5e8
USUAL_ITERATIONS = 30
WORK_PER_FLOP, WORK_PER_FACTOR_ENTRY, WORK_PER_PRODUCT = 0.02, 8.0, 0.4
WORK_PER_ENTRY, WORK_PER_VARIABLE = 15.0, 100.0
STEP_WORK_PER_ENTRY = 1.2
ANALYSIS_PER_PRODUCT, ANALYSIS_PER_PATTERN_ENTRY, ANALYSIS_PER_ROW = 4.0, 30.0, 500.0
ANALYSIS_SHARE, PATTERN_SHARE = 0.1, 0.7
APART_SURCHARGE = 1.5  # such a factor is less exact, and its solves need refining
DISSECTION_GAIN = 0.25  # of the factor's work, that nested dissection may be hoped to save
# A column is kept apart if it is longer than both a number and a multiple of the mean.
LONG_COLUMNS = ((math.inf, 1), (50, 10), (10, 3))
PRODUCTS_BETWEEN_POLLS = 2e7
NO_COLUMNS: IntArray = np.empty(0, np.int32)


@dataclass(frozen=True, eq=False)
class Plan:
    """`shape` is that of the factor, whose rows are the form's and then the columns kept `apart`.

    With columns `left_out`, the factor is only a preconditioner.
    """

    form: StandardForm
    shape: Supernodes
    products: float
    apart: IntArray
    left_out: IntArray

    @property
    def factor_work(self) -> float:
        return _factor_work(self.shape.flops, self.shape.entries, self.products)

    @property
    def iteration_work(self) -> float:
        work = self.factor_work + _sweep_work(self.form.matrix.nnz, sum(self.form.matrix.shape))
        return APART_SURCHARGE * work if len(self.apart) else work

    @property
    def gradient_step_work(self) -> float:
        """Of one step of conjugate gradients with the diagonal alone as their preconditioner."""
        return STEP_WORK_PER_ENTRY * (self.form.matrix.nnz + sum(self.form.matrix.shape))

    @property
    def step_work(self) -> float:
        """Of one with this factor."""
        return self.gradient_step_work + STEP_WORK_PER_ENTRY * self.shape.entries


class Candidate(NamedTuple):
    is_dual: bool
    longest: float
    is_whole: bool  # no column is kept apart
    products: float
    entries: float
    analysis_work: float


class Planner:
    """`plan` is the best so far. It is None while every factor would have over twice `max_entries` entries."""

    def __init__(self, lp: LinearProgram, clock: Clock, max_entries: float, primal_only: bool = False) -> None:
        self.lp, self.clock, self.max_entries = lp, clock, max_entries
        self.plan: Plan | None = None
        self._pattern: sparse.csc_array | None = None
        self._forms: dict[bool, StandardForm] = {}
        affordable = (
            each for each in _candidates(lp) if each.analysis_work <= ANALYSIS_PER_PATTERN_ENTRY * max_entries / 2
        )
        self._waiting = [each for each in affordable if not (each.is_dual and primal_only)]
        self._waiting.sort(key=lambda candidate: candidate.analysis_work)

    def least_work(self) -> float:
        """Of a whole solve, if the factor were to have no fill."""
        if not self._waiting:
            return math.inf
        first, sweep = self._waiting[0], _sweep_work(self.lp.matrix.nnz, self.lp.num_rows + self.lp.num_cols)
        return first.analysis_work + USUAL_ITERATIONS * (sweep + WORK_PER_PRODUCT * first.products)

    def sketch(self) -> None:
        """Find a first plan, which tells roughly what the method would cost."""
        while self.plan is None and self._waiting and not self.clock.expired():
            self._try(self._waiting.pop(0))

    def finishing_work(self) -> float:
        """What the search for a better plan would cost."""
        assert self.plan is not None
        most = ANALYSIS_SHARE * USUAL_ITERATIONS * self.plan.iteration_work
        others = sum(each.analysis_work for each in self._waiting if each.analysis_work < most)
        return min(others, most) + dissection_work(self._pattern)

    def finish(self) -> Plan | None:
        """Look for a better one. None if the factor would have more than `max_entries`, or the clock expires."""
        self.sketch()
        if self.plan is None:
            return None
        allowance = ANALYSIS_SHARE * USUAL_ITERATIONS * self.plan.iteration_work
        for candidate in self._waiting:
            # A factor holds at least half of its pattern, and most hold many times that.
            is_sparser = candidate.entries < PATTERN_SHARE * self.plan.shape.entries
            if candidate.analysis_work < allowance and (is_sparser or (candidate.is_whole and len(self.plan.apart))):
                allowance -= candidate.analysis_work
                self._try(candidate)
        best = _dissected(self.plan, self._pattern, self.clock)
        return best if best.shape.entries <= self.max_entries and not self.clock.expired() else None

    def _try(self, candidate: Candidate) -> None:
        if candidate.is_dual not in self._forms:
            self._forms[candidate.is_dual] = (dual_form if candidate.is_dual else primal_form)(self.lp)
        form, best, most_entries = self._forms[candidate.is_dual], self.plan, 2 * self.max_entries
        apart = np.diff(form.matrix.indptr) > candidate.longest
        if (pattern := _pattern(form.matrix, ~apart, apart, self.clock)) is None:
            return
        most_flops = math.inf if best is None else best.iteration_work / WORK_PER_FLOP
        order = MinimumDegree(pattern, self.clock).run(min(most_flops, 10 * self.max_entries**1.5))
        self.clock.spend(int(candidate.analysis_work))
        if (
            order is not None
            and (shape := Supernodes(pattern, order, most_entries, self.clock)).entries <= most_entries
        ):
            plan = Plan(form, shape, candidate.products, np.flatnonzero(apart).astype(np.int32), NO_COLUMNS)
            if best is None or plan.iteration_work < best.iteration_work:
                self.plan, self._pattern = plan, pattern


def plan_preconditioner(form: StandardForm, weights: FloatArray, count: int, most_flops: float, clock: Clock) -> Plan:
    """For the `count` heaviest columns, or as many of them as can be factorised with `most_flops`."""
    lengths = np.diff(form.matrix.indptr)
    heaviest = np.argsort(-np.where(lengths > 1, weights, 0.0), kind="stable")
    least, ratio = LONG_COLUMNS[1]
    is_long = lengths > max(least, ratio * lengths.mean())
    products = np.cumsum(np.where(is_long, lengths, np.square(lengths, dtype=float))[heaviest[:count]])
    count, shrinking = int(np.searchsorted(ANALYSIS_PER_PRODUCT * products, WORK_PER_FLOP * most_flops)), 0.9
    while True:
        kept = lengths <= 1
        kept[heaviest[:count]] = True
        pattern = _pattern(form.matrix, kept & ~is_long, kept & is_long, Clock())
        assert pattern is not None
        order = MinimumDegree(pattern, Clock()).run(most_flops if count else math.inf)
        if order is not None:
            apart, left_out = (np.flatnonzero(mask).astype(np.int32) for mask in (kept & is_long, ~kept))
            return Plan(form, Supernodes(pattern, order, math.inf, Clock()), pattern.nnz, apart, left_out)
        count, shrinking = 0 if clock.expired() else int(shrinking * count), shrinking**2


def _factor_work(flops: float, entries: float, products: float) -> float:
    return WORK_PER_FLOP * flops + WORK_PER_FACTOR_ENTRY * entries + WORK_PER_PRODUCT * products


def _sweep_work(entries: int, variables: int) -> float:
    return WORK_PER_ENTRY * entries + WORK_PER_VARIABLE * variables


def _candidates(lp: LinearProgram) -> Iterator[Candidate]:
    row_lengths = np.bincount(lp.matrix.indices, minlength=lp.num_rows)
    for is_dual, lengths, size in ((False, np.diff(lp.matrix.indptr), lp.num_rows), (True, row_lengths, lp.num_cols)):
        counts, mean = set(), lp.matrix.nnz / max(len(lengths), 1)
        for least, ratio in LONG_COLUMNS:
            apart = lengths > (longest := max(least, ratio * mean))
            if (count := int(np.count_nonzero(apart))) not in counts:
                counts.add(count)
                products = float(np.square(lengths[~apart], dtype=float).sum())
                entries = min(products, float(size) ** 2) + 2.0 * lengths[apart].sum()
                work = ANALYSIS_PER_PRODUCT * products + ANALYSIS_PER_PATTERN_ENTRY * entries
                yield Candidate(
                    is_dual, longest, count == 0, products, entries, work + ANALYSIS_PER_ROW * (size + count)
                )


def _dissected(plan: Plan, pattern: sparse.csc_array, clock: Clock) -> Plan:
    hoped = DISSECTION_GAIN * USUAL_ITERATIONS * _factor_work(plan.shape.flops, plan.shape.entries, 0.0)
    if hoped < dissection_work(pattern) or (order := fill_reducing_order(pattern, clock)) is None:
        return plan
    other = replace(plan, shape=Supernodes(pattern, order, 1.5 * plan.shape.entries, clock))
    return other if other.shape.entries <= 1.5 * plan.shape.entries and other.factor_work < plan.factor_work else plan


def _pattern(matrix: sparse.csc_array, inner: BoolArray, apart: BoolArray, clock: Clock) -> sparse.csc_array | None:
    """Of the augmented system; None if the clock expires."""
    marks = sparse.csc_array((np.ones(matrix.nnz, dtype=bool), matrix.indices, matrix.indptr), matrix.shape)
    pattern = _product_in_blocks(marks if inner.all() else marks[:, inner], clock)
    if pattern is None:
        return None
    if apart.any():
        border = marks[:, apart]
        pattern = sparse.block_array([[pattern, border], [border.T, None]], format="csc")
    pattern.indptr, pattern.indices = (part.astype(np.int32, copy=False) for part in (pattern.indptr, pattern.indices))
    return pattern


def _product_in_blocks(marks: sparse.csc_array, clock: Clock) -> sparse.csc_array | None:
    """`marks @ marks.T`, or None if the clock expires."""
    transposed, lengths = marks.T.tocsc(), np.diff(marks.indptr).astype(float)
    if lengths @ lengths < PRODUCTS_BETWEEN_POLLS:
        return marks @ transposed
    ends = np.flatnonzero(np.diff(np.cumsum(marks @ lengths) // PRODUCTS_BETWEEN_POLLS, append=np.inf)) + 1
    blocks = []
    for first, end in pairwise([0, *ends]):
        if clock.expired():
            return None
        blocks.append(marks @ transposed[:, first:end])
    return sparse.hstack(blocks, format="csc")
