"""The worker of proof mode: a depth-first search that closes a node only with an exact step.

If the proof of one branch does not use the branch's assumption, it holds for the parent, and the other is skipped.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from bnb.core.gap import prune_level
from bnb.core.node import BOUND_CHANGE, Node
from bnb.stores.delta import Delta
from bnb.stores.pseudocosts import observations_in, write_into
from bnb.subsolvers.base import Runner, Workshop
from bnb.subsolvers.proof.book import GOAL, Book, bound_text
from bnb.subsolvers.proof.branching import Brancher
from bnb.subsolvers.proof.messages import ProofInstance, ProofOutcome
from bnb.subsolvers.proof.multipliers import Leaf
from bnb.subsolvers.proof.points import Point, repair, worth
from bnb.subsolvers.proof.propagation import Propagator
from bnb.subsolvers.proof.relaxation import Relaxation
from bnb.subsolvers.proof.system import Bounds
from bnb.subsolvers.tree.worker import TreeTask
from lpcore import tolerances
from lpcore.arrays import ByteArray, FloatArray
from lpcore.simplex.solver import Ending

PROPAGATION_ROUNDS = 4
DEEPEST = 150  # below a task's node; deeper nodes are returned open
NODE_WORK, ENTRY_WORK = 200_000, 20  # what a node costs outside the simplex method
BUDGET_FACTOR = 16  # budgets are made for nodes and tasks that cost far less than these


class Place(NamedTuple):
    """A node. `basis` is its parent's, which is still loaded if `warm`; `branch` is column, direction and distance."""

    bounds: Bounds
    path: bytes
    bound: float
    basis: ByteArray | None
    warm: bool = False
    depth: int = 0
    branch: tuple[int, int, float] | None = None


def pack_basis(basis: ByteArray | None) -> bytes:
    return b"" if basis is None else zlib.compress(basis.tobytes(), 1)


class ProofRunner(Runner):
    """Exact solutions travel only with the outcome."""

    account = "tree"

    def __init__(self, workshop: Workshop) -> None:
        instance, options, clock = workshop.instance, workshop.toolkit.options, workshop.clock
        assert isinstance(instance, ProofInstance)
        self.instance = instance
        self.system = instance.system
        self.options = options
        self.clock = clock
        self.relaxation = Relaxation(self.system, clock, options.seed)
        self.brancher = Brancher(self.relaxation)
        self.propagator = Propagator(self.system, continuous=False)
        self.integers = np.flatnonzero(self.system.integer)
        self.nodes = 0
        self.cutoff = self.level = math.inf
        self.must_split = False

    def tighten_cutoff(self, value: float) -> None:
        if value < self.cutoff:
            self.cutoff, self.level = value, prune_level(value, self.instance.problem, self.options.gap)

    def request_split(self) -> None:
        self.must_split = True

    def run(self, task: TreeTask) -> ProofOutcome:
        self._begin(task)
        bounds, node, simplex = self.system.bounds.copy(), task.node, self.relaxation.simplex
        iterations = simplex.iterations
        for key, value in np.frombuffer(node.changes, dtype=BOUND_CHANGE).tolist():
            bounds.value[key], bounds.ref[key] = value, self.book.assume(bound_text(key, int(value)))
        basis = np.frombuffer(bytearray(zlib.decompress(node.basis)), dtype=np.int8) if node.basis else None
        fragment, holes = self.book.pack(self._search(Place(bounds, node.changes, node.bound, basis)))
        return ProofOutcome(
            task_id=task.id,
            open_nodes=[each for each in self.open_nodes if each.changes in holes],
            closed_bound=math.inf if self.least is None else float(self.least) + self.system.offset,
            abandoned_bound=min((bound for path, bound in self.given_up if path in holes), default=math.inf),
            nodes=self.nodes,
            iterations=simplex.iterations - iterations,
            work=self._work(),
            news=Delta(pseudocosts=observations_in(self.brancher.added)),
            fragment=b"" if node.changes in holes else fragment,
            least=self.least,
            point=self.point,
        )

    def _begin(self, task: TreeTask) -> None:
        if task.fresh:
            self.relaxation.restart()
            self.brancher.totals[:] = 0.0
        if task.news.pseudocosts is not None:
            write_into(self.brancher.totals, task.news.pseudocosts)
        self.brancher.added = np.zeros_like(self.brancher.totals)
        self.task, self.book = task, Book(self.system, self.instance.base)
        self.nodes, self.work_before = 0, self.relaxation.simplex.work
        self.must_split = self.reached_leaf = False
        self.cutoff = self.level = math.inf
        self.tighten_cutoff(task.incumbent_value)
        self.open_nodes: list[Node] = []
        self.given_up: list[tuple[bytes, float]] = []
        self.least: mpq | None = None
        self.point: Point | None = None

    def _work(self) -> int:
        outside = self.nodes * (NODE_WORK + ENTRY_WORK * int(self.system.matrix.nnz))
        return self.relaxation.simplex.work - self.work_before + outside

    def _search(self, place: Place) -> int:
        """The step that proves the goal at this node."""
        spent = self.reached_leaf and self._work() >= BUDGET_FACTOR * self.task.work_budget
        spent |= (self.must_split and self.nodes > 0) or self.nodes >= self.task.node_budget
        if self.clock.expired() or spent or self.given_up or place.depth > DEEPEST:
            return self._leave_open(place)
        self.nodes += 1
        rounds = PROPAGATION_ROUNDS if self.options.search.propagation else 0
        bounds, broken = self.propagator.run(place.bounds, self.book, rounds)
        if leaf := self._contradiction(bounds, broken):
            return self._count(leaf)

        relaxation, simplex = self.relaxation, self.relaxation.simplex
        ending = relaxation.solve(bounds, self.level, None if place.warm else place.basis)
        if place.branch is not None and ending in (Ending.OPTIMAL, Ending.CUTOFF):
            self.brancher.record(*place.branch[:2], simplex.objective - place.bound, place.branch[2])
        if simplex.objective >= self.level and (leaf := relaxation.close(self.book, bounds, self.level)):
            return self._count(leaf)
        if ending == Ending.CUTOFF:
            ending = relaxation.solve(bounds, math.inf)
        if ending == Ending.STOPPED:
            return self._leave_open(place)

        x = np.clip(relaxation.point(), bounds.value[::2], bounds.value[1::2])
        here = place._replace(bounds=bounds, basis=simplex.basis())
        if ending == Ending.OPTIMAL:
            here = here._replace(bound=simplex.objective)
            fractional = self.integers[np.abs(x - np.rint(x))[self.integers] > tolerances.FEASIBILITY]
            if len(fractional):
                assert here.basis is not None
                column, up = self.brancher.choose(fractional, x, bounds, here.basis)
                return self._branch(here._replace(warm=simplex.objective == here.bound), column, x[column], up)
            if leaf := self._take_solution(x, bounds):
                return self._count(leaf)
        return self._settle(here, x)

    def _settle(self, place: Place, x: FloatArray) -> int:
        """The LP calls this node finished. If that cannot be shown, it is split on a column that is not yet fixed."""
        bounds, relaxation = place.bounds, self.relaxation
        leaf = relaxation.close(self.book, bounds, self.level)
        if leaf := leaf or relaxation.close_with_care(self.book, bounds, self.level):
            return self._count(leaf)
        if self.clock.expired():
            return self._leave_open(place)
        width = (bounds.value[1::2] - bounds.value[::2])[self.integers]
        loose = self.integers[(width > 0) & ((width < np.inf) | (x != np.rint(x))[self.integers])]
        if not len(loose) or not np.isfinite(x).all():
            self.given_up.append((place.path, place.bound))
            return self._leave_open(place)
        column = int(loose[np.abs(x - np.rint(x))[loose].argmax()])
        return self._branch(place._replace(warm=False), column, min(x[column], bounds.value[2 * column + 1] - 0.5), 0)

    def _branch(self, place: Place, column: int, value: float, first: int) -> int:
        proofs: list[int] = []
        for up in (first, 1 - first):
            key, limit, bounds = 2 * column + 1 - up, math.floor(value) + up, place.bounds.copy()
            case = self.book.assume(bound_text(key, limit))
            bounds.value[key], bounds.ref[key] = limit, case
            path = place.path + np.array([(key, limit)], dtype=BOUND_CHANGE).tobytes()
            warm, branch = place.warm and not proofs, (column, up, abs(value - limit))
            step = self._search(Place(bounds, path, place.bound, place.basis, warm, place.depth + 1, branch))
            if not self.book.rests_on(step, case):
                return step
            proofs += step, case
        return self.book.unsplit(GOAL, *proofs)

    def _contradiction(self, bounds: Bounds, broken: tuple[int, int] | None) -> Leaf | None:
        system = self.system
        for column in np.flatnonzero(bounds.value[::2] > bounds.value[1::2]).tolist():
            lower, upper = bounds.ref[2 * column : 2 * column + 2].tolist()
            return Leaf(self.book.derive(GOAL, "lin", [(lower, 1), (upper, -1)]), None)
        for row in np.flatnonzero(system.lower > system.upper).tolist():
            sides = [(system.rows[row].lower_ref, 1), (system.rows[row].upper_ref, -1)]
            return Leaf(self.book.derive(GOAL, "lin", sides), None)
        if broken is None:
            return None
        y = np.zeros(len(system.rows))
        y[broken[0]] = broken[1]
        return self.relaxation.closer.close(self.book, bounds, y, None)

    def _take_solution(self, x: FloatArray, bounds: Bounds) -> Leaf | None:
        """Make `x` exact. That LP sees below the tolerances, so its multipliers may close more than ours."""
        system = self.system
        point, y = repair(system, x, self.clock)
        if point is not None and (value := float(worth(system, point)) + system.offset) < self.cutoff:
            self.point = point
            self.tighten_cutoff(value)
        if y is None:
            return None
        y = np.append(y, np.zeros(len(system.rows) - len(y)))
        return self.relaxation.closer.close(self.book, bounds, y, None if point is None else self.level - system.offset)

    def _count(self, leaf: Leaf) -> int:
        self.reached_leaf = True
        if leaf.bound is not None and (self.least is None or leaf.bound < self.least):
            self.least = leaf.bound
        return leaf.step

    def _leave_open(self, place: Place) -> int:
        self.open_nodes.append(Node(place.bound, place.bound, place.path, pack_basis(place.basis)))
        return self.book.hole(place.path)


class ProofTask(TreeTask):
    runner = ProofRunner
    reader = "proof"
