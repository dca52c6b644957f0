"""Save a search and take it up again.

The records are a JSON `summary`, NumPy arrays (the incumbent, the presolved problem with its cuts, the postsolve
and the stores), and last the blocks of `nodes`, those in flight among them. A checkpoint from before the tree holds
only the incumbent and the totals.

Version 1 has the pseudocosts as a dense table, and no `reference` for the bases.
"""

import hashlib
import io
import json
import logging
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bnb.core.node import Node
from bnb.core.problem import Cliques, Implications, Instance, OrderedSets, Problem, Symmetries
from bnb.core.vectors import packed
from bnb.errors import InputError
from bnb.plugins.presolve import Postsolve
from bnb.runtime.records import read_records, write_records
from bnb.runtime.run import Run
from bnb.stores.delta import PSEUDOCOST, Delta
from bnb.stores.incumbent import Incumbent
from bnb.stores.pseudocosts import observations_in
from bnb.stores.shared import Stores
from bnb.subsolvers.tree.node_queue import pack_nodes, unpack_nodes
from bnb.subsolvers.tree.state import Tree
from lpcore.program import LinearProgram

Arrays = dict[str, Any]
PARTS = {"sos": OrderedSets, "cliques": Cliques, "implications": Implications}
VECTORS = ("cost", "row_lower", "row_upper", "col_lower", "col_upper")

log = logging.getLogger("bnb")


@dataclass(frozen=True)
class SavedTree:
    tree: Tree
    nodes: Iterator[list[Node]]


class Checkpoints:
    """The checkpoints of one problem, as the run's options ask for them."""

    def __init__(self, problem: Problem, incumbent: Incumbent, run: Run) -> None:
        self.incumbent = incumbent
        self.run = run
        self.num_cols = problem.lp.num_cols
        self.fingerprint = _fingerprint(problem)
        path = run.options.checkpoint
        if path is not None and (path.is_dir() or not os.access(path.parent, os.W_OK) or not path.parent.is_dir()):
            raise InputError(f"{path}: cannot write a checkpoint there")

    def save(self, tree: Tree | None) -> None:
        """A failure is logged and not raised: the search is worth more than its checkpoint."""
        path = self.run.options.checkpoint
        if path is None:
            return
        try:
            with self.run.statistics.measure("driver.checkpoints"):
                write_records(path, self._records(tree))
        except OSError as error:
            log.warning("%s: no new checkpoint was written, and any earlier one is kept: %s", path, error.strerror)

    def resume(self) -> SavedTree | None:
        """Restore the incumbent and the totals, and return the tree if the checkpoint has one."""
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
            return SavedTree(self._tree(arrays), _nodes(path, records)) if summary["tree"] else None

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
        if summary["tree"] and self.run.options.gap < summary["gap"]:
            raise InputError(f"{path}: the search so far used a gap of {summary['gap']:g}; resume with no less")
        for key in ("absolute_gap", "cutoff"):
            used = summary.get(key, default := type(self.run.options).model_fields[key].default)
            if summary["tree"] and used not in (default, getattr(self.run.options, key)):
                raise InputError(f"{path}: the search so far used the option {key} = {used:g}; resume with the same")
        self.run.totals.nodes, self.run.totals.iterations = summary["nodes"], summary["iterations"]
        self.run.limits.count_from(summary["nodes"])

    def _records(self, tree: Tree | None) -> Iterator[tuple[str, bytes]]:
        arrays = _tree_arrays(tree) if tree else {}
        if self.incumbent.x is not None:
            arrays["incumbent"] = self.incumbent.x
        summary = self.summary(tree) | {"arrays": len(arrays)}
        yield "summary", json.dumps(summary).encode()
        for name, array in arrays.items():
            np.save(buffer := io.BytesIO(), array, allow_pickle=False)
            yield name, buffer.getvalue()
        if tree is not None:
            in_flight = pack_nodes(tree.nodes_in_flight())
            yield from (("nodes", block) for block in chain([in_flight], tree.queue.packed()))

    def _tree(self, arrays: Arrays) -> Tree:
        known = _under("knowledge", arrays)
        conflicts, ends = known["conflicts"].tobytes(), known["conflict_ends"].tolist()
        reference = arrays["reference"].tobytes() if "reference" in arrays else b""
        instance = Instance(_problem(_under("problem", arrays)), int(arrays["model_rows"]), reference=reference)
        if symmetries := _under("symmetries", arrays):
            instance = replace(instance, symmetries=_checked(Symmetries(**symmetries), instance.problem.lp.num_cols))
        postsolve = Postsolve.from_arrays(_under("postsolve", arrays))
        if (x := self.incumbent.x) is not None:
            # A start lacks the selectors that the saved search gave to ordered sets. There it only guides.
            width = len(postsolve.stages[0].integer) if postsolve.stages else instance.problem.lp.num_cols
            self.incumbent.x = np.pad(x, (0, width - len(x)))
        stores = Stores(instance.problem, postsolve, self.incumbent)
        news = Delta(bounds=known["bounds"].tobytes())
        news.conflicts = tuple(conflicts[start:end] for start, end in zip([0, *ends], ends, strict=False))
        if "observations" in known:
            news.pseudocosts = known["observations"].astype(PSEUDOCOST)
        elif "pseudocosts" in known:
            news.pseudocosts = observations_in(known["pseudocosts"])
        stores.publish(news)
        if "incumbent" in known:
            stores.solutions.best = packed(known["incumbent"])
        tree = Tree(instance, stores, self.run.options)
        tree.closed_bound, tree.abandoned_bound, stores.solutions.claimed = arrays["closed"].tolist()
        tree.pacing.work, tree.floor = int(arrays["work"]), float(arrays.get("floor", -np.inf))
        return tree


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


def _tree_arrays(tree: Tree) -> Arrays:
    known, columns = tree.stores.since(None), tree.stores.solutions.columns
    assert isinstance(columns, Postsolve)
    groups: dict[str, Arrays] = {
        "problem": _problem_arrays(tree.instance.problem) | {"priority": tree.instance.problem.priority},
        "postsolve": columns.to_arrays(),
        "symmetries": {} if tree.instance.symmetries is None else vars(tree.instance.symmetries),
        "knowledge": {
            "observations": known.pseudocosts,
            "incumbent": known.solutions[0].dense() if known.solutions else None,
            "bounds": np.frombuffer(known.bounds, dtype=np.uint8),
            "conflicts": np.frombuffer(b"".join(known.conflicts), dtype=np.uint8),
            "conflict_ends": np.cumsum([len(conflict) for conflict in known.conflicts], dtype=np.int64),
        },
    }
    closed = [tree.pruned_bound, tree.abandoned_bound, tree.stores.solutions.doubt]
    arrays = {f"{group}/{name}": array for group in groups for name, array in groups[group].items()}
    arrays |= {"model_rows": tree.instance.model_rows, "closed": closed, "work": tree.pacing.work, "floor": tree.floor}
    arrays["reference"] = np.frombuffer(tree.instance.reference, dtype=np.uint8)
    return {name: array for name, array in arrays.items() if array is not None}


def _problem_arrays(problem: Problem) -> Arrays:
    lp = problem.lp
    arrays = {name: getattr(lp, name) for name in VECTORS}
    arrays |= {"values": lp.matrix.data, "rows": lp.matrix.indices, "starts": lp.matrix.indptr}
    arrays |= {"offset": lp.offset, "integer": problem.integer, "objective_step": problem.objective_step}
    for name, kind in PARTS.items():
        arrays |= {f"{name}/{item.name}": getattr(getattr(problem, name), item.name) for item in fields(kind)}
    return arrays


def _problem(arrays: Arrays) -> Problem:
    shape = len(arrays["row_lower"]), len(arrays["cost"])
    matrix = sparse.csc_array((arrays["values"], arrays["rows"], arrays["starts"]), shape=shape)
    matrix.check_format()
    lp = LinearProgram(matrix=matrix, offset=float(arrays["offset"]), **{name: arrays[name] for name in VECTORS})
    parts = {name: kind(**_under(name, arrays)) for name, kind in PARTS.items()}
    step, priority = float(arrays["objective_step"]), arrays.get("priority")
    return Problem(lp, arrays["integer"], objective_step=step, priority=priority, **parts)


def _checked(symmetries: Symmetries, columns: int) -> Symmetries:
    both = np.vstack((symmetries.columns, symmetries.images))
    if both.min() < 0 or both.max() >= columns:
        raise ValueError("a symmetry names a column that does not exist")
    return symmetries


def _under(group: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(f"{group}/"): array for name, array in arrays.items() if name.startswith(f"{group}/")}


def _fingerprint(problem: Problem) -> str:
    """Of the numbers alone, so that a model may be renamed or saved in another format."""
    digest = hashlib.sha256()
    for name, array in sorted(_problem_arrays(problem).items()):
        if np.size(array):
            digest.update(f"{name} {np.size(array)} ".encode() + (np.asarray(array, dtype="<f8") + 0.0).tobytes())
    return digest.hexdigest()
