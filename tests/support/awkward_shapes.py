"""Feasible models of any size whose shape invites quadratic work. Each has about `size` nonzeros."""

import numpy as np
from scipy import sparse

from bnb.model import Model
from bnb.model.parts import SosSet

INF = np.inf


def _model(cost, blocks, upper=1.0, integer=True, **more):
    """`blocks` are triples of a matrix and its two sides."""
    matrix = sparse.csc_array(sparse.vstack([sparse.csr_array(block[0]) for block in blocks]), dtype=float)
    rows, columns = matrix.shape
    sides = [np.concatenate([np.broadcast_to(block[k], block[0].shape[0]) for block in blocks]) for k in (1, 2)]
    return Model(
        cost=np.asarray(cost, float),
        matrix=matrix,
        row_lower=sides[0].astype(float),
        row_upper=sides[1].astype(float),
        col_lower=np.zeros(columns),
        col_upper=np.broadcast_to(upper, columns).astype(float),
        integer=np.broadcast_to(integer, columns).copy(),
        semicontinuous=np.zeros(columns, bool),
        col_names=[f"x{j}" for j in range(columns)],
        row_names=[f"r{i}" for i in range(rows)],
        **more,
    )


def _rows(columns, values, width):
    """Row i has `values[i]` in `columns[i]`."""
    count, length = columns.shape
    entries = np.broadcast_to(values, columns.shape).ravel().astype(float)
    return sparse.csr_array((entries, (np.repeat(np.arange(count), length), columns.ravel())), shape=(count, width))


def _knapsacks(random, count, columns, share=0.5):
    weights = random.integers(1, 1000, (count, columns))
    return weights, -INF, np.floor(share * weights.sum(axis=1)) + 0.5


def one_choice(size, random):
    """One set-partitioning row over all columns, and a budget row."""
    n = size // 2
    price = random.uniform(1, 1000, n)
    return _model(-price - random.uniform(0, 50, n), [(np.ones((1, n)), 1, 1), (price[None], -INF, 500)])


def dense_rows(size, random):
    """Five knapsack rows over all columns."""
    n = size // 5
    return _model(-random.integers(1, 1000, n), [_knapsacks(random, 5, n)])


def heavy_items(size, random):
    """Knapsack rows in which most pairs of items exclude each other, so that each row holds many long cliques."""
    n = size // 3
    weights = random.integers(3000, 10000, (3, n))
    return _model(-weights.sum(axis=0) - random.integers(0, 3000, n), [(weights, -INF, 11000)])


def long_cliques(size, random):
    """Twenty packing rows that overlap, each over a fifth of the columns."""
    n = size // 4
    member = np.argsort(random.random((n, 20)), axis=1)[:, :4]
    return _model(-random.uniform(1, 2, n), [(_rows(member, 1, 20).T, -INF, 1)])


def dense_equation(size, random):
    """Two equations over general integers, with continuous columns that each serve one of them."""
    n = size // 3
    weights = random.integers(1, 1000, (2, n))
    own = _rows((np.arange(n) % 2)[:, None], random.uniform(1, 2, (n, 1)), 2).T
    sides = weights @ random.integers(0, 6, n) + 0.5
    cost = np.append(random.uniform(1, 100, n), random.uniform(50, 100, n) * (np.arange(n) % 4 < 2))
    is_whole = np.arange(2 * n) < n
    return _model(cost, [(sparse.hstack((weights, own)), sides, sides)], np.where(is_whole, 10, 1e-3), is_whole)


def dense_columns(size, random):
    """Every item needs one of five switches to be on, and a hundred items are wanted."""
    n = size // 4
    links = _rows(np.column_stack((np.arange(n), n + np.arange(n) % 5)), [1, -1], n + 5)
    demands = np.hstack((random.integers(50, 150, (2, n)), np.zeros((2, 5))))
    return _model(np.append(random.uniform(1, 100, n), np.full(5, 30)), [(links, -INF, 0), (demands, 10000.5, INF)])


def tall(size, random):
    """Twenty general integers, each in every row."""
    matrix = random.integers(1, 1000, (size // 20, 20))
    return _model(-random.integers(500, 1000, 20), [(matrix, -INF, 50 * matrix.sum(axis=1) + 0.5)], 1000)


def duplicate_rows(size, random):
    """Thirty rows, each of them repeated many times with another factor and side."""
    base = _rows(np.argsort(random.random((30, 40)), axis=1)[:, :5], random.integers(10, 100, (30, 5)), 40)
    which = np.arange(size // 5) % 30
    factors = random.integers(1, 10, len(which))
    sides = factors * (base.sum(axis=1)[which] // 2 + random.integers(0, 20, len(which)))
    return _model(-random.integers(1, 100, 40), [(sparse.diags_array(factors * 1.0) @ base[which], -INF, sides)])


def duplicate_columns(size, random):
    """Fifty columns, each of them repeated many times, at the same cost or at another."""
    n = size // 4
    weights, _, _ = _knapsacks(random, 4, 50)
    which = np.arange(n) % 50
    cost = -weights.sum(axis=0)[which] - np.where(which < 25, 0, random.uniform(0, 100, n))
    return _model(cost, [(weights[:, which], -INF, 20000.5)])


def identical_bins(size, random):
    """Twelve items, and very many bins that are all alike."""
    bins = size // 25
    weights = random.integers(20, 60, 12)
    placed = sparse.hstack((sparse.kron(np.ones((1, bins)), sparse.eye_array(12)), sparse.csr_array((12, bins))))
    loads = sparse.hstack((sparse.kron(sparse.eye_array(bins), weights[None]), -100 * sparse.eye_array(bins)))
    return _model(np.arange(13 * bins) >= 12 * bins, [(placed, 1, 1), (loads, -INF, 0)])


def identical_blocks(size, random):
    """Very many copies of one small knapsack, which share one budget."""
    copies = size // 6
    local = sparse.kron(sparse.eye_array(copies), [[3, 4, 5]])
    return _model(np.tile([-10, -13, -17], copies), [(local, -INF, 8), (np.tile([[7, 9, 13]], copies), -INF, 1000)])


def many_parts(size, random):
    """Very many small knapsacks, of two rows each, with no column in common."""
    n = size // 20 * 10
    weights = random.integers(10, 100, (2, n // 10, 10))
    blocks = [(_rows(np.arange(n).reshape(-1, 10), each, n), -INF, each.sum(axis=1) // 2) for each in weights]
    return _model(-weights.sum(axis=0).ravel() - random.integers(0, 20, n), blocks)


def long_chain(size, random):
    """Each binary implies the one before it, and all share a budget."""
    n = size // 3
    steps = _rows(np.column_stack((np.arange(1, n), np.arange(n - 1))), [1, -1], n)
    cost = random.uniform(0, 2, n) - 100 * (np.arange(n) < 100)
    return _model(cost, [(steps, -INF, 0), (random.integers(1, 100, (1, n)) * (np.arange(n) % 2), -INF, 25.0 * n / 2)])


def dense_graph(size, random):
    """An independent set in a graph that has half of all edges, with a row for each edge."""
    n = int(np.sqrt(2 * size))
    edges = np.argwhere(np.triu(random.random((n, n)) < 0.5, 1))
    return _model(-random.uniform(1, 2, n), [(_rows(edges, 1, n), -INF, 1)])


def long_set(size, random):
    """One ordered set of kind 2 over all columns: a piecewise-linear function with very many pieces."""
    n = size // 2
    places = np.linspace(0, 1000, n)
    whole = SosSet("pieces", 2, np.arange(n, dtype=np.int32), np.arange(n, dtype=float))
    blocks = [(np.ones((1, n)), 1, 1), (places[None] + 1, 400.5, 400.5)]
    return _model(np.sqrt(places) + random.uniform(0, 1, n), blocks, integer=False, sos=[whole])


SHAPES = {
    shape.__name__: shape
    for shape in (
        *(one_choice, dense_rows, heavy_items, long_cliques, dense_equation, dense_columns, tall),
        *(duplicate_rows, duplicate_columns, identical_bins, identical_blocks, many_parts),
        *(long_chain, dense_graph, long_set),
    )
}


def shaped(name, size):
    return SHAPES[name](size, np.random.default_rng(0))
