"""Save a search and take it up again.

The records are a JSON `summary`, NumPy arrays (the incumbent, the presolved problem with its cuts, the postsolve
and the stores), and last the blocks of `nodes`, those in flight among them. A checkpoint from the root has its cuts
and its basis in place of nodes, and one from before that only the incumbent and the totals.

Version 1 has the pseudocosts as a dense table, and no `reference` for the bases.
"""

import hashlib
import io
import json
import logging
import os
import struct
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bnb.core.node import Node
from bnb.core.problem import Problem
from bnb.errors import InputError
from bnb.runtime.records import read_records, write_records
from bnb.runtime.run import Run
from bnb.runtime.saved import SavedRoot, SavedTree, problem_arrays, root_arrays, root_from, tree_arrays, tree_from
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.tree.node_queue import unpack_nodes
from bnb.subsolvers.tree.state import Tree

log = logging.getLogger("bnb")


class Checkpoints:
    """The checkpoints of one problem, as the run's options ask for them."""

    def __init__(self, problem: Problem, incumbent: Incumbent, run: Run) -> None:
        self.incumbent = incumbent
        self.run = run
        self.num_cols = problem.lp.num_cols
        self.fingerprint = _fingerprint(problem)
        self._saved_at = time.monotonic()
        path = run.options.checkpoint
        if path is not None and (path.is_dir() or not os.access(path.parent, os.W_OK) or not path.parent.is_dir()):
            raise InputError(f"{path}: cannot write a checkpoint there")

    @property
    def is_due(self) -> bool:
        options = self.run.options
        return options.checkpoint is not None and time.monotonic() >= self._saved_at + options.checkpoint_every

    def save(self, state: Tree | SavedRoot | None) -> None:
        """A failure is logged and not raised: the search is worth more than its checkpoint."""
        path = self.run.options.checkpoint
        if path is None:
            return
        try:
            with self.run.statistics.measure("driver.checkpoints"):
                write_records(path, self._records(state))
        except OSError as error:
            log.warning("%s: no new checkpoint was written, and any earlier one is kept: %s", path, error.strerror)
        self._saved_at = time.monotonic()

    def resume(self) -> SavedTree | SavedRoot | None:
        """Restore the incumbent and the totals. A root that was pruned under other rules is begun again."""
        if (path := self.run.options.resume) is None:
            return None
        records = read_records(path)
        with as_damage(path):
            summary = json.loads(next(records)[1])
            if "proof" in summary:
                raise InputError(f"{path}: this search keeps a proof; resume it with the option proof")
            self.take_summary(path, summary)
            arrays = {}
            for _ in range(summary["arrays"]):
                name, content = next(records)
                arrays[name] = np.load(io.BytesIO(content), allow_pickle=False)
        if "incumbent" in arrays:
            self.incumbent.offer(arrays["incumbent"])
            if not self.incumbent.matches(self.incumbent.worth(arrays["incumbent"])):
                raise InputError(f"{path}: the checkpoint's solution is not feasible for this model")
        with as_damage(path):
            if summary["tree"]:
                return SavedTree(tree_from(arrays, self.incumbent, self.run.options), _nodes(path, records))
            return root_from(arrays, self.incumbent) if summary.get("root") and not self._clash(summary) else None

    def summary(self, tree: Tree | None) -> dict[str, Any]:
        return {
            "model": self.incumbent.model.name,
            "fingerprint": self.fingerprint,
            "gap": self.run.options.gap,
            "absolute_gap": self.run.options.absolute_gap,
            "cutoff": self.run.options.cutoff,
            "nodes": self.run.totals.nodes,
            "iterations": self.run.totals.iterations,
            "tree": tree is not None,
        }

    def take_summary(self, path: Path, summary: dict[str, Any]) -> None:
        if summary["fingerprint"] != self.fingerprint:
            raise InputError(f"{path}: this checkpoint is for another model ({summary['model'] or 'unnamed'})")
        if summary["tree"] and (clash := self._clash(summary)):
            raise InputError(f"{path}: the search so far used {clash}")
        self.run.totals.nodes, self.run.totals.iterations = summary["nodes"], summary["iterations"]
        self.run.limits.count_from(summary["nodes"])

    def _clash(self, summary: dict[str, Any]) -> str | None:
        """Why what the saved search has pruned may matter under the present options."""
        if self.run.options.gap < summary["gap"]:
            return f"a gap of {summary['gap']:g}; resume with no less"
        for key in ("absolute_gap", "cutoff"):
            used = summary.get(key, default := type(self.run.options).model_fields[key].default)
            if used not in (default, getattr(self.run.options, key)):
                return f"the option {key} = {used:g}; resume with the same"
        return None

    def _records(self, state: Tree | SavedRoot | None) -> Iterator[tuple[str, bytes]]:
        tree, root = (None, state) if isinstance(state, SavedRoot) else (state, None)
        arrays = tree_arrays(tree) if tree else root_arrays(root) if root else {}
        if self.incumbent.x is not None:
            arrays["incumbent"] = self.incumbent.x
        summary = self.summary(tree) | {"root": root is not None, "arrays": len(arrays)}
        yield "summary", json.dumps(summary).encode()
        for name, array in arrays.items():
            np.save(buffer := io.BytesIO(), array, allow_pickle=False)
            yield name, buffer.getvalue()
        if tree is not None:
            yield from (("nodes", block) for block in tree.packed())


@contextmanager
def as_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, EOFError, StopIteration, struct.error, zlib.error) as error:
        raise InputError(f"{path}: the checkpoint's content cannot be read ({error!r})") from None


def _nodes(path: Path, records: Iterator[tuple[str, bytes]]) -> Iterator[list[Node]]:
    with as_damage(path):
        for _, block in records:
            yield unpack_nodes(block)


def _fingerprint(problem: Problem) -> str:
    """Of the numbers alone, so that a model may be renamed or saved in another format."""
    digest = hashlib.sha256()
    for name, array in sorted(problem_arrays(problem).items()):
        if np.size(array):
            digest.update(f"{name} {np.size(array)} ".encode() + (np.asarray(array, dtype="<f8") + 0.0).tobytes())
    return digest.hexdigest()
