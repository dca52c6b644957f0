"""A solve in proof mode: an ordinary solve finds the solution, and a second search proves that none is better."""

import logging
import math
import os
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from bnb.core.problem import Problem
from bnb.core.result import Result
from bnb.errors import InputError, SolveError
from bnb.model import Model
from bnb.runtime.proof_checkpoint import ProofCheckpoints
from bnb.runtime.reporter import Standing
from bnb.runtime.run import Run
from bnb.runtime.saved import SavedTree
from bnb.runtime.search import Search
from bnb.solving.tree import search_tree
from bnb.solving.verdict import Verdict
from bnb.subsolvers.proof.assembly import Assembly, Spool
from bnb.subsolvers.proof.root import Setting, prepare_root
from bnb.subsolvers.proof.state import ExactIncumbent, ProofTree
from bnb.subsolvers.proof.system import System

SCOUTING_SHARE = 1 / 3  # of the time and node limits

log = logging.getLogger("bnb")


class Ending(NamedTuple):
    """`scouted` is the result of the ordinary solve, which a resumed tree does without."""

    verdict: Verdict
    scouted: Result | None


class Prover:
    def __init__(self, model: Model, problem: Problem, run: Run) -> None:
        """Raises InputError for a model that VIPR cannot state, or a file that cannot be written."""
        assert run.options.proof is not None
        self.path, self.model, self.run = run.options.proof, model, run
        for present, what in (
            (model.sos, "special ordered sets"),
            (model.indicators, "indicator rows"),
            (model.generals, "general constraints"),
            (model.semicontinuous.any(), "semicontinuous columns"),
        ):
            if present:
                raise InputError(f"no proof can be written for a model with {what}: VIPR cannot state them")
        if run.options.relax and model.integer.any():
            raise InputError("a proof is about the model as written, so it cannot be combined with relax")
        folder = self.path.parent
        if not (folder.is_dir() and os.access(folder, os.W_OK)) or (self.path.exists() and not self.path.is_file()):
            raise InputError(f"{self.path}: cannot write a proof there")
        if run.options.checkpoint is not None and run.options.checkpoint.resolve() == self.path.resolve():
            raise InputError(f"{self.path}: the proof and the checkpoint need a file each")
        self.system = System(model)
        self.incumbent = ExactIncumbent(model, self.system, run.clock, run.statistics, run.reporter.report_solution)
        self.checkpoints = ProofCheckpoints(problem, self.incumbent, run)

    def prove(self, ordinary_solve: Callable[[Run], Result]) -> Ending:
        """The proof is written exactly if the verdict is `closed`."""
        run, scouted = self.run, None
        with closing(Spool(run.options.spill_dir or self.path.parent)) as spool:
            saved = self.checkpoints.restore(spool)
            if saved is None:
                scouted = self._scout(ordinary_solve)
                if scouted.status == "unbounded":
                    log.warning("no proof is written: VIPR cannot state that a model is unbounded")
                    return Ending(Verdict("unbounded"), scouted)
                saved = self._plant(scouted, spool)
            run.reporter.show(self.incumbent)
            if saved is None:
                self.checkpoints.save(None)
                verdict = Verdict(run.limits.stopped() or "numerical_trouble")
            else:
                try:
                    with run.statistics.measure("proof.search"), Search(run) as search:
                        ended = search_tree(saved, search, self.checkpoints)
                finally:
                    run.staffing.dismiss()
                assert ended is not None and isinstance(saved.tree, ProofTree)
                verdict = ended
                if saved.tree.finished:
                    return Ending(self._write(saved.tree), scouted)
        log.warning("no proof is written, since the search for it did not finish")
        return Ending(verdict, scouted)

    def _scout(self, ordinary_solve: Callable[[Run], Result]) -> Result:
        run, seconds, nodes = self.run, math.inf, math.inf
        if self.model.integer.any():
            seconds = SCOUTING_SHARE * run.clock.remaining()
            if run.options.node_limit is not None:
                nodes = run.totals.nodes + int(SCOUTING_SHARE * run.options.node_limit)
        with run.limits.within(seconds, nodes), run.statistics.measure("proof.ordinary_solve"):
            return ordinary_solve(run.with_options(checkpoint=None, resume=None, proof=None))

    def _plant(self, scouted: Result, spool: Spool) -> SavedTree | None:
        run, incumbent = self.run, self.incumbent
        run.reporter.settle(Standing())
        if scouted.solution is not None:
            incumbent.offer(np.array(list(scouted.solution.values()), dtype=np.float64))
        if run.limits.stopped():
            return None
        log.info("the ordinary solve ended with the status %s; searching again for the proof", scouted.status)
        run.reporter.show(incumbent)
        setting = Setting(run.options, run.clock, run.statistics, lambda bound: run.reporter.settle(Standing(0, bound)))
        with run.statistics.measure("proof.root"):
            steps, node = prepare_root(self.system, incumbent.value, setting)
        run.totals.iterations += setting.iterations
        return SavedTree(ProofTree(steps, spool, incumbent, run.options), iter([[node]]))

    def _write(self, tree: ProofTree) -> Verdict:
        system, point = self.system, self.incumbent.point
        if (point is None) != (tree.least is None):
            raise SolveError("the proof's leaves do not agree with its solution")
        with self.run.statistics.measure("proof.writing"):
            assembly = Assembly(system, tree.root, tree.spool, point, tree.least)
            assembly.write(self.path, self.model.col_names)
        log.info("the proof is written: %s, %s bytes", self.path.name, f"{self.path.stat().st_size:,}")
        return Verdict("closed", np.inf if point is None else float(assembly.bound) + system.offset)
