"""Small models whose trees survive presolve and cuts, with optima found by enumeration."""

import functools
import itertools

import numpy as np
from scipy import sparse

from bnb.model import Model


def dense_model(cost, rows, row_lower, row_upper, col_lower, col_upper, integer, **more):
    columns = len(cost)
    matrix = sparse.csc_array(np.array(rows, dtype=float).reshape(-1, columns))

    def filled(values, length, kind=float):
        return np.broadcast_to(np.array(values, dtype=kind), length).copy()

    return Model(
        cost=filled(cost, columns),
        matrix=matrix,
        row_lower=filled(row_lower, matrix.shape[0]),
        row_upper=filled(row_upper, matrix.shape[0]),
        col_lower=filled(col_lower, columns),
        col_upper=filled(col_upper, columns),
        integer=filled(integer, columns, bool),
        semicontinuous=filled(more.pop("semicontinuous", False), columns, bool),
        col_names=[f"x{j}" for j in range(columns)],
        row_names=[f"r{i}" for i in range(matrix.shape[0])],
        **more,
    )


def _weights(items, seed):
    weights = np.random.default_rng(seed).integers(1, 100, (2 + items // 8, items))
    return weights, weights.sum(axis=1) // 2


def fair_split(items, seed=0):
    """Choose items so that each of their weights comes as near as it can to half its total.

    The LP bound stays at zero far down, so the tree doubles with every item or two.
    """
    weights, targets = _weights(items, seed)
    rows = len(targets)
    is_item = np.arange(items + 2 * rows) < items
    matrix = np.hstack((weights, np.eye(rows), -np.eye(rows)))
    return dense_model(~is_item, matrix, targets, targets, 0, np.where(is_item, 1, np.inf), is_item, name="split")


@functools.cache
def fair_split_optimum(items, seed=0):
    weights, targets = _weights(items, seed)
    first, second = (
        (np.array(list(itertools.product((0, 1), repeat=half.shape[1]))) @ half.T).astype(np.int16)
        for half in np.array_split(weights, 2, axis=1)
    )
    second = np.ascontiguousarray((second - targets).T, dtype=np.int16)
    return min(int(np.abs(second + sums[:, None]).sum(axis=0, dtype=np.int16).min()) for sums in first)
