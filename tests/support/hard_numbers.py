"""Seeded models whose numbers strain double precision, and their judgement in exact arithmetic.

Every number is a short decimal, and the rows are built around a planted point, most of them exactly tight there.
"""

import math
import random
from dataclasses import replace
from decimal import Decimal

import numpy as np
from gmpy2 import mpq
from scipy import sparse

import bnb
from bnb.model import Model, SosSet
from tests.support.enumeration import exact_optimum

INF = Decimal("inf")
MANTISSAS = [
    Decimal(text) for text in ["1", "1", "1.2", "1.3", "1.5", "1.7", "2", "2.2", "2.4", "2.5", "3", "4", "5", "7", "9"]
]
CHOICES = 48  # of the integer columns together, since the judge tries them all


def _wide_entry(rng):
    return min(rng.choice(MANTISSAS).scaleb(rng.choice([-6, -5, -4, -2, -1, 0, 0, 1, 1, 2, 3, 4, 5, 6])), 2_500_000)


def _whole_entry(rng):
    return rng.randint(1, 25) * 10 ** rng.choice([0, 0, 3, 6])


def _small_entry(rng):
    return rng.randint(1, 5)


def _rows(rng, entry, count, cols):
    rows = []
    for _ in range(count):
        members = rng.sample(range(cols), min(cols, rng.choice([1, 2, 2, 3, 3, 4])))
        rows.append({column: rng.choice([-1, 1]) * entry(rng) for column in members})
    return rows


def _columns(rng, cols, reaches):
    """A planted point, bounds around it, and which columns are whole. A third of the models have none."""
    share, choices, columns = rng.choice([0, 0.3, 0.6]), 1, []
    for _ in range(cols):
        below, above = rng.randint(0, 2), rng.randint(0, 2)
        if whole := rng.random() < share and choices * (below + above + 1) <= CHOICES:
            choices, value = choices * (below + above + 1), Decimal(rng.randint(-2, 8))
        else:
            value = Decimal(rng.randint(-12, 32)) / rng.choice([4, 4, 2, 1, 10])
            below, above = (rng.choice([near, near, 3 * near, *reaches]) for near in (below, above))
        columns.append((value, value - below, value + above, whole))
    return columns


def _around(rng, rows, columns, costs, sos=()):
    lower, upper = [], []
    for row in rows:
        level = sum(entry * columns[column][0] for column, entry in row.items())
        slack, kind = rng.choice([0, 0, 0, 0, 1, 7, Decimal("0.25")]), rng.choice("==<>")
        lower.append(-INF if kind == "<" else level - slack * (kind == ">"))
        upper.append(INF if kind == ">" else level + slack * (kind == "<"))
    if rng.random() < 0.15:  # perhaps no longer feasible
        row, shift = rng.randrange(len(rows)), rng.choice([-1, 1]) * Decimal(10) ** rng.randint(-2, 2)
        lower[row], upper[row] = lower[row] + shift, upper[row] + shift
    _, col_lower, col_upper, integer = zip(*columns, strict=True)
    return Model(
        maximize=rng.random() < 0.5,
        cost=np.array(costs, float),
        matrix=sparse.csc_array(np.array([[row.get(k, 0) for k in range(len(columns))] for row in rows], float)),
        row_lower=np.array(lower, float),
        row_upper=np.array(upper, float),
        col_lower=np.array(col_lower, float),
        col_upper=np.array(col_upper, float),
        integer=np.array(integer),
        sos=list(sos),
    ).checked()


def _planted(rng, rows_of):
    cols = rng.randint(3, 8)
    costs = [rng.choice([0, rng.randint(-15, 15)]) for _ in range(cols)]
    return _around(rng, rows_of(rng.randint(2, cols + 1), cols), _columns(rng, cols, [10**4, 10**7, INF]), costs)


def wide(rng):
    """Coefficients from 1e-6 to 2.5e6."""
    return _planted(rng, lambda count, cols: _rows(rng, _wide_entry, count, cols))


def whole(rng):
    """Whole coefficients from 1 to 2.5e7."""
    return _planted(rng, lambda count, cols: _rows(rng, _whole_entry, count, cols))


def parallel(rng):
    """Rows that differ by a few units in coefficients of up to 5e7."""
    scale = 10 ** rng.choice([3, 4, 5, 6, 7, 7])

    def rows_of(count, cols):
        patterns = _rows(rng, _small_entry, (count + 1) // 2, cols)
        chosen = (rng.choice(patterns) for _ in range(count))
        return [{column: scale * entry + rng.randint(-3, 3) for column, entry in row.items()} for row in chosen]

    return _planted(rng, rows_of)


def far(rng, with_sets=False):
    """Tiny costs, and costs that nearly balance a row, on columns that can move up to 1e9 or for ever."""
    cols = rng.randint(3, 7)
    rows = _rows(rng, _small_entry, rng.randint(1, cols), cols)
    balanced = rng.choice([{}, rng.choice(rows)])
    tiny = [rng.randint(-9, 9) * Decimal(10) ** rng.choice([-7, -8, -8, -9, -10]) for _ in range(cols)]
    costs = [balanced.get(k, rng.choice([0, 0, 0, 1, -2])) + rng.choice([0, tiny[k], tiny[k]]) for k in range(cols)]
    columns, sets = _columns(rng, cols, [10**6, 10**8, 10**9, INF]), []
    if with_sets:
        kind = rng.choice([1, 2])
        members = rng.sample(range(cols), rng.randint(kind + 1, min(cols, 4)))
        for column in members[kind:]:
            value, lower, upper, is_whole = columns[column]
            columns[column] = (0, lower - value, upper - value, is_whole)
        sets.append(SosSet("set", kind, np.array(members, np.int32), np.arange(1.0, len(members) + 1)))
    return _around(rng, rows, columns, costs, sets)


FAMILIES = {"wide": wide, "whole": whole, "parallel": parallel, "far": far, "sets": lambda rng: far(rng, True)}


def decimal(value):
    return mpq(repr(float(value)))


def tiny_case(family, seed):
    """A model, with its exact status and value."""
    model = FAMILIES[family](random.Random(f"{family} {seed}"))
    return model, *exact_optimum(model, decimal)


def joined_case(family, seed, parts):
    """Tiny models that have optima, side by side, and tied into one by a row that their optima leave slack."""
    cases, number = [], 1000 * parts * seed
    while len(cases) < parts:
        model, status, value = tiny_case(family, number := number + 1)
        if status == "optimal" and abs(value) < 1e4:
            cases.append((model, -value if model.maximize else value))
    models = [model for model, _ in cases]

    def joined(name, *more):
        return np.concatenate([*(getattr(model, name) for model in models), more])

    starts = np.cumsum([0, *(model.num_cols for model in models)])
    tie = (np.abs(joined("col_lower")) + np.abs(joined("col_upper")) < 100) * 1.0
    model = Model(
        cost=np.concatenate([-model.cost if model.maximize else model.cost for model in models]),
        matrix=sparse.vstack([sparse.block_diag([model.matrix for model in models]), tie[None]], format="csc"),
        row_lower=joined("row_lower", -np.inf),
        row_upper=joined("row_upper", tie @ np.where(tie > 0, joined("col_upper"), 0.0) - 0.0),
        col_lower=joined("col_lower"),
        col_upper=joined("col_upper"),
        integer=joined("integer").astype(bool),
        sos=[
            replace(each, name=f"set{start}", columns=each.columns + np.int32(start))
            for model, start in zip(models, starts, strict=False)
            for each in model.sos
        ],
    )
    model.row_upper[-1] = math.ceil(model.row_upper[-1])
    return model.checked(), "optimal", sum(value for _, value in cases)


def breaks_its_promise(model, solution):
    """Whether a point misses the tolerances of docs/tolerances.md, in exact arithmetic."""
    x = [mpq(value) for value in solution.values()]
    lines = [({column: 1}, model.col_lower[column], model.col_upper[column]) for column in range(len(x))]
    rows = model.matrix.tocsr()
    for row, (first, last) in enumerate(zip(rows.indptr[:-1], rows.indptr[1:], strict=True)):
        entries = dict(zip(rows.indices[first:last], map(decimal, rows.data[first:last]), strict=True))
        lines.append((entries, model.row_lower[row], model.row_upper[row]))
    for entries, lower, upper in lines:
        terms = [entry * x[column] for column, entry in entries.items()]
        size = sum(map(abs, terms))
        allowed = 1e-6 + min(1e-9 * size, 1e-3 + 1e-15 * size, 0.5)
        if not lower - allowed <= sum(terms) <= upper + allowed:
            return True
    used = ([place for place, column in enumerate(each.columns) if x[column]] for each in model.sos)
    broken_set = any(
        places and places[-1] - places[0] >= each.kind for places, each in zip(used, model.sos, strict=True)
    )
    return broken_set or any(x[column].denominator != 1 for column in np.flatnonzero(model.integer))


def judge(model, status, value, **options):
    """`right`, `false`, `trouble`, `limit`, or `tolerated` for a point that beats the exact answer within tolerance."""
    result = bnb.solve(model, gap=0, workers=1, time_limit=20, **options)
    told = f"{result.status} ({result.objective}), and exactly {status} ({value if value is None else float(value)})"
    if result.status in ("numerical_trouble", "time_limit"):
        return "trouble" if result.status == "numerical_trouble" else "limit", told
    if result.solution is not None and breaks_its_promise(model, result.solution):
        return "false", f"a broken point: {told}"
    if result.status != status:
        return "tolerated" if status == "infeasible" else "false", told
    if status != "optimal":
        return "right", told
    loss = (value - result.objective if model.maximize else result.objective - value) / (1 + abs(value))
    return "false" if loss > 2e-6 else "tolerated" if loss < -2e-6 else "right", told
