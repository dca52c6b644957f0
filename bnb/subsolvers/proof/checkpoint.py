"""The checkpoint of proof mode, in the container of an ordinary one.

Its records are a JSON `summary`, whose `proof` is the version of this layout; with a tree, a JSON `root` (its steps,
bounds and cuts, and the pseudocosts), each `fragment` so far, and the blocks of open `nodes`. Rationals are text.
"""

import json
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from gmpy2 import mpq

from bnb.engine.messages import Knowledge
from bnb.errors import InputError
from bnb.runtime.checkpoint import Checkpoints, SavedTree, as_damage
from bnb.runtime.records import read_records
from bnb.subsolvers.proof.assembly import Spool
from bnb.subsolvers.proof.driver import ExactIncumbent, ProofDriver
from bnb.subsolvers.proof.system import ABSENT, Bounds, Row
from bnb.subsolvers.tree.node_queue import pack_nodes, unpack_nodes
from bnb.subsolvers.tree.state import Driver

VERSION = 1


class ProofCheckpoints(Checkpoints):
    incumbent: ExactIncumbent

    def restore(self, spool: Spool) -> SavedTree | None:
        path, run = self.run.options.resume, self.run
        if path is None:
            return None
        records = read_records(path)
        with as_damage(path):
            summary = json.loads(next(records)[1])
            if "proof" not in summary:
                raise InputError(f"{path}: this search kept no proof, so it cannot be resumed with one")
            if summary["proof"] != VERSION:
                raise InputError(f"{path}: proof checkpoint version {summary['proof']} is unknown")
            self.check_summary(path, summary)
            run.nodes, run.iterations = summary["nodes"], summary["iterations"]
            run.node_limit += run.nodes
            if summary["point"] is not None:
                self.incumbent.accept(list(map(mpq, summary["point"])))
            if not summary["tree"]:
                return None
            driver = self._proof_driver(json.loads(next(records)[1]), spool)
            for _ in range(summary["fragments"]):
                spool.add_record(next(records)[1])
            blocks = [block for _, block in records]
        return SavedTree(driver, map(unpack_nodes, blocks))

    def _proof_driver(self, root: dict[str, Any], spool: Spool) -> ProofDriver:
        system = self.incumbent.system
        system.bounds = Bounds(np.array(root["bounds"], dtype=np.float64), np.array(root["refs"], dtype=np.int64))
        cuts = [
            Row(columns, entries, scale, 1, mpq(side), None, ref, ABSENT)
            for columns, entries, scale, side, ref in root["cuts"]
        ]
        system.set_rows(system.rows + cuts)
        known = Knowledge(None if root["pseudocosts"] is None else np.array(root["pseudocosts"], dtype=np.float64))
        driver = ProofDriver(root["steps"], spool, known, self.incumbent, self.run)
        driver.note_bound(None if root["least"] is None else mpq(root["least"]))
        driver.work = root["work"]
        return driver

    def _records(self, driver: Driver | None) -> Iterator[tuple[str, bytes]]:
        assert driver is None or isinstance(driver, ProofDriver)
        system, point = self.incumbent.system, self.incumbent.point
        summary = self.summary(driver) | {"proof": VERSION, "fragments": len(driver.spool) if driver else 0}
        yield "summary", json.dumps(summary | {"point": None if point is None else list(map(str, point))}).encode()
        if driver is None:
            return
        cuts, pseudocosts = system.rows[system.model_rows :], driver.shared.pseudocosts
        root = {
            "steps": driver.root,
            "bounds": list(map(repr, system.bounds.value.tolist())),
            "refs": system.bounds.ref.tolist(),
            "cuts": [(cut.columns, cut.entries, cut.scale, str(cut.lower), cut.lower_ref) for cut in cuts],
            "pseudocosts": None if pseudocosts is None else pseudocosts.tolist(),
            "least": None if driver.least is None else str(driver.least),
            "work": driver.work,
        }
        yield "root", json.dumps(root).encode()
        yield from (("fragment", driver.spool.record(number)) for number in range(len(driver.spool)))
        in_flight = pack_nodes(driver.nodes_in_flight())
        yield from (("nodes", block) for block in chain([in_flight], driver.queue.packed()))
