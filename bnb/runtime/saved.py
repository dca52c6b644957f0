"""What a checkpoint holds of a search, as NumPy arrays by name: a tree, or a root that was not finished."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import sparse

from bnb.core.node import Node
from bnb.core.options import Options
from bnb.core.problem import Cliques, Implications, Instance, OrderedSets, Problem, Symmetries
from bnb.core.rows import Origin, Rows
from bnb.core.vectors import packed
from bnb.plugins.presolve import Postsolve
from bnb.stores.delta import PSEUDOCOST, Delta, Observations
from bnb.stores.incumbent import Incumbent
from bnb.stores.pseudocosts import observations_in
from bnb.stores.shared import Stores
from bnb.subsolvers.legacy import Legacy
from bnb.subsolvers.tree.state import Tree
from lpcore.program import LinearProgram

Arrays = dict[str, Any]
PARTS = {"sos": OrderedSets, "cliques": Cliques, "implications": Implications}
VECTORS = ("cost", "row_lower", "row_upper", "col_lower", "col_upper")


@dataclass(frozen=True)
class SavedTree:
    tree: Tree
    nodes: Iterator[list[Node]]


@dataclass(frozen=True)
class SavedRoot:
    """The presolved problem within the bounds found so far, and what the root had learnt of it.

    `floor` is the bound that was proven, `closed_bound` that of all that was pruned, and `claimed` the least worth by
    which it was pruned.
    """

    problem: Problem
    postsolve: Postsolve
    legacy: Legacy
    epoch: int
    is_symmetric: bool
    floor: float
    closed_bound: float
    claimed: float


def tree_arrays(tree: Tree) -> Arrays:
    known, instance, columns = tree.stores.since(None), tree.instance, tree.stores.solutions.columns
    assert isinstance(columns, Postsolve)
    knowledge = _learnt_arrays(known.pseudocosts, known.conflicts) | {
        "incumbent": known.solutions[0].dense() if known.solutions else None,
        "bounds": np.frombuffer(known.bounds, dtype=np.uint8),
    }
    loose = {
        "model_rows": instance.model_rows,
        "closed": [tree.pruned_bound, tree.abandoned_bound, tree.stores.solutions.doubt],
        "work": tree.pacing.work,
        "floor": tree.floor,
        "reference": np.frombuffer(instance.reference, dtype=np.uint8),
    }
    symmetries = {} if instance.symmetries is None else vars(instance.symmetries)
    return _flat(instance.problem, columns, loose, symmetries=symmetries, knowledge=knowledge)


def tree_from(arrays: Arrays, incumbent: Incumbent, options: Options) -> Tree:
    known, (problem, postsolve) = _under("knowledge", arrays), _presolved(arrays, incumbent)
    reference = arrays["reference"].tobytes() if "reference" in arrays else b""
    instance = Instance(problem, int(arrays["model_rows"]), reference=reference)
    if symmetries := _under("symmetries", arrays):
        instance = replace(instance, symmetries=_checked(Symmetries(**symmetries), problem.lp.num_cols))
    stores, (pseudocosts, conflicts) = Stores(problem, postsolve, incumbent), _learnt(known)
    stores.publish(Delta(bounds=known["bounds"].tobytes(), conflicts=conflicts, pseudocosts=pseudocosts))
    if "incumbent" in known:
        stores.solutions.best = packed(known["incumbent"])
    tree = Tree(instance, stores, options)
    tree.closed_bound, tree.abandoned_bound, stores.solutions.claimed = arrays["closed"].tolist()
    tree.pacing.count(0, 0, int(arrays["work"]))
    tree.floor = float(arrays.get("floor", -np.inf))
    return tree


def root_arrays(root: SavedRoot) -> Arrays:
    legacy = root.legacy
    loose = {
        "epoch": root.epoch,
        "is_symmetric": root.is_symmetric,
        "bounds": [root.floor, root.closed_bound, root.claimed, legacy.first_bound],
        "basis": legacy.basis,
    }
    cuts = _matrix_arrays(legacy.cuts.matrix) | {"upper": legacy.cuts.upper} if legacy.cuts else {}
    knowledge = _learnt_arrays(legacy.pseudocosts, legacy.conflicts)
    return _flat(root.problem, root.postsolve, loose, cuts=cuts, knowledge=knowledge)


def root_from(arrays: Arrays, incumbent: Incumbent) -> SavedRoot:
    (problem, postsolve), cuts = _presolved(arrays, incumbent), None
    if rows := _under("cuts", arrays):
        shape = len(rows["upper"]), problem.lp.num_cols
        cuts = Rows.of(_matrix(sparse.csr_array, rows, shape), rows["upper"], Origin.CUT)
    basis = arrays.get("basis")
    if basis is not None and len(basis) != sum(problem.lp.matrix.shape) + len(cuts or ()):
        raise ValueError("the basis does not fit the problem")
    floor, closed_bound, claimed, first_bound = arrays["bounds"].tolist()
    legacy = Legacy(cuts, None, first_bound, *_learnt(_under("knowledge", arrays)), basis)
    epoch, is_symmetric = int(arrays["epoch"]), bool(arrays["is_symmetric"])
    return SavedRoot(problem, postsolve, legacy, epoch, is_symmetric, floor, closed_bound, claimed)


def problem_arrays(problem: Problem) -> Arrays:
    lp = problem.lp
    arrays = {name: getattr(lp, name) for name in VECTORS} | _matrix_arrays(lp.matrix)
    arrays |= {"offset": lp.offset, "integer": problem.integer, "objective_step": problem.objective_step}
    for name, kind in PARTS.items():
        arrays |= {f"{name}/{item.name}": getattr(getattr(problem, name), item.name) for item in fields(kind)}
    return arrays


def _flat(problem: Problem, postsolve: Postsolve, loose: Arrays, **groups: Arrays) -> Arrays:
    groups |= {"problem": problem_arrays(problem) | {"priority": problem.priority}, "postsolve": postsolve.to_arrays()}
    arrays = {f"{group}/{name}": array for group in groups for name, array in groups[group].items()} | loose
    return {name: array for name, array in arrays.items() if array is not None}


def _presolved(arrays: Arrays, incumbent: Incumbent) -> tuple[Problem, Postsolve]:
    """Also fits the incumbent to the columns from which the postsolve began."""
    problem, postsolve = _problem(_under("problem", arrays)), Postsolve.from_arrays(_under("postsolve", arrays))
    if (x := incumbent.x) is not None:
        # A start lacks the selectors that the saved search gave to ordered sets. There it only guides.
        width = len(postsolve.stages[0].integer) if postsolve.stages else problem.lp.num_cols
        incumbent.x = np.pad(x, (0, width - len(x)))
    return problem, postsolve


def _problem(arrays: Arrays) -> Problem:
    matrix = _matrix(sparse.csc_array, arrays, (len(arrays["row_lower"]), len(arrays["cost"])))
    lp = LinearProgram(matrix=matrix, offset=float(arrays["offset"]), **{name: arrays[name] for name in VECTORS})
    parts = {name: kind(**_under(name, arrays)) for name, kind in PARTS.items()}
    step, priority = float(arrays["objective_step"]), arrays.get("priority")
    return Problem(lp, arrays["integer"], objective_step=step, priority=priority, **parts)


def _matrix_arrays(matrix: Any) -> Arrays:
    return {"values": matrix.data, "rows": matrix.indices, "starts": matrix.indptr}


def _matrix(kind: Any, arrays: Arrays, shape: tuple[int, int]) -> Any:
    matrix = kind((arrays["values"], arrays["rows"], arrays["starts"]), shape=shape)
    matrix.check_format()
    return matrix


def _learnt_arrays(pseudocosts: Observations | None, conflicts: tuple[bytes, ...]) -> Arrays:
    return {
        "observations": pseudocosts,
        "conflicts": np.frombuffer(b"".join(conflicts), dtype=np.uint8),
        "conflict_ends": np.cumsum([len(conflict) for conflict in conflicts], dtype=np.int64),
    }


def _learnt(known: Arrays) -> tuple[Observations | None, tuple[bytes, ...]]:
    joined, ends, pseudocosts = known["conflicts"].tobytes(), known["conflict_ends"].tolist(), None
    if "observations" in known:
        pseudocosts = known["observations"].astype(PSEUDOCOST)
    elif "pseudocosts" in known:
        pseudocosts = observations_in(known["pseudocosts"])
    return pseudocosts, tuple(joined[start:end] for start, end in zip([0, *ends], ends, strict=False))


def _checked(symmetries: Symmetries, columns: int) -> Symmetries:
    both = np.vstack((symmetries.columns, symmetries.images))
    if both.min() < 0 or both.max() >= columns:
        raise ValueError("a symmetry names a column that does not exist")
    return symmetries


def _under(group: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(f"{group}/"): array for name, array in arrays.items() if name.startswith(f"{group}/")}
