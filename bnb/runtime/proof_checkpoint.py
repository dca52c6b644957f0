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

from bnb.errors import InputError
from bnb.runtime.checkpoint import Checkpoints, as_damage
from bnb.runtime.records import read_records
from bnb.runtime.saved import SavedRoot, SavedTree
from bnb.stores.delta import Delta
from bnb.stores.pseudocosts import observations_in, write_into
from bnb.subsolvers.proof.assembly import Spool
from bnb.subsolvers.proof.state import ExactIncumbent, ProofTree
from bnb.subsolvers.proof.system import ABSENT, Bounds, Row
from bnb.subsolvers.tree.node_queue import pack_nodes, unpack_nodes
from bnb.subsolvers.tree.state import Tree

VERSION = 1


class ProofCheckpoints(Checkpoints):
    incumbent: ExactIncumbent

    def restore(self, spool: Spool) -> SavedTree | None:
        if (path := self.run.options.resume) is None:
            return None
        records = read_records(path)
        with as_damage(path):
            summary = json.loads(next(records)[1])
            if "proof" not in summary:
                raise InputError(f"{path}: this search kept no proof, so it cannot be resumed with one")
            if summary["proof"] != VERSION:
                raise InputError(f"{path}: proof checkpoint version {summary['proof']} is unknown")
            self.take_summary(path, summary)
            if summary["point"] is not None:
                self.incumbent.accept(list(map(mpq, summary["point"])))
            if not summary["tree"]:
                return None
            tree = self._proof_tree(json.loads(next(records)[1]), spool)
            for _ in range(summary["fragments"]):
                spool.add_record(next(records)[1])
            blocks = [block for _, block in records]
        return SavedTree(tree, map(unpack_nodes, blocks))

    def _proof_tree(self, root: dict[str, Any], spool: Spool) -> ProofTree:
        system = self.incumbent.system
        system.bounds = Bounds(np.array(root["bounds"], dtype=np.float64), np.array(root["refs"], dtype=np.int64))
        cuts = [
            Row(columns, entries, scale, 1, mpq(side), None, ref, ABSENT)
            for columns, entries, scale, side, ref in root["cuts"]
        ]
        system.set_rows(system.rows + cuts)
        tree = ProofTree(root["steps"], spool, self.incumbent, self.run.options)
        if root["pseudocosts"] is not None:
            tree.stores.publish(Delta(pseudocosts=observations_in(np.array(root["pseudocosts"], dtype=np.float64))))
        tree.note_bound(None if root["least"] is None else mpq(root["least"]))
        tree.pacing.count(0, 0, root["work"])
        return tree

    def _records(self, tree: Tree | SavedRoot | None) -> Iterator[tuple[str, bytes]]:
        assert tree is None or isinstance(tree, ProofTree)
        system, point = self.incumbent.system, self.incumbent.point
        summary = self.summary(tree) | {"proof": VERSION, "fragments": len(tree.spool) if tree else 0}
        yield "summary", json.dumps(summary | {"point": None if point is None else list(map(str, point))}).encode()
        if tree is None:
            return
        cuts, pseudocosts = system.rows[system.model_rows :], tree.stores.since(None).pseudocosts
        table = np.zeros((4, system.num_cols))
        root = {
            "steps": tree.root,
            "bounds": list(map(repr, system.bounds.value.tolist())),
            "refs": system.bounds.ref.tolist(),
            "cuts": [(cut.columns, cut.entries, cut.scale, str(cut.lower), cut.lower_ref) for cut in cuts],
            "pseudocosts": None if pseudocosts is None else write_into(table, pseudocosts).tolist(),
            "least": None if tree.least is None else str(tree.least),
            "work": tree.pacing.work,
        }
        yield "root", json.dumps(root).encode()
        yield from (("fragment", tree.spool.record(number)) for number in range(len(tree.spool)))
        in_flight = pack_nodes(tree.nodes_in_flight())
        yield from (("nodes", block) for block in chain([in_flight], tree.queue.packed()))
