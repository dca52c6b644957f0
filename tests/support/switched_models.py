"""Seeded tiny models whose rows and columns are switched on and off, and the check of a solve against enumeration.

All other data are small whole numbers, so no answer hangs on a tolerance unless the solver lets a big-M leak.
"""

import numpy as np
from scipy import sparse

import bnb
from bnb.model import Indicator, Model, SosSet
from tests.support.enumeration import exact_optimum


def _model(rng, rows, **columns):
    count = len(columns["cost"])
    return Model(
        matrix=sparse.csc_array(np.array([row for row, _, _ in rows], dtype=float).reshape(len(rows), count)),
        row_lower=np.array([lower for _, lower, _ in rows], dtype=float),
        row_upper=np.array([upper for _, _, upper in rows], dtype=float),
        offset=float(rng.integers(-5, 6)),
        **columns,
    ).checked()


def big_m_model(seed):
    """Fixed charges, either-or rows and switched rows, with multipliers from 1e4 to 1e9."""
    rng = np.random.default_rng(seed)
    flows, switches = int(rng.integers(2, 5)), int(rng.integers(2, 5))
    count = flows + switches

    def big_m():
        exponent = rng.uniform(4, 9)
        return float(round(10 ** (round(exponent) if rng.random() < 0.6 else exponent)))

    def flow_row(low, high):
        return np.concatenate((rng.integers(low, high, flows), np.zeros(switches)))

    rows = [(flow_row(1, 4), float(rng.integers(1, 20)), np.inf)]
    for switch in range(flows, count):
        size, kind, row = big_m(), rng.integers(4), np.zeros(count)
        first, second = rng.permutation(flows)[:2]
        if kind <= 1:  # a flow needs its switch
            row[[first, switch]] = 1, -size
            rows.append((row, -np.inf, 0.0))
        elif kind == 2:  # one job ends before the other starts, or the other way round
            row[[first, second, switch]] = 1, -1, size
            rows += [(row, -np.inf, size - rng.integers(1, 9)), (row, float(rng.integers(1, 9)), np.inf)]
        else:  # a row that holds where the switch is on
            row = flow_row(-3, 4)
            row[switch] = -size
            rows.append((row, rng.integers(-5, 15) - size, np.inf))
    if rng.random() < 0.5:
        rows.append((np.arange(count) >= flows, float(rng.integers(0, 2)), float(rng.integers(1, switches))))
    if rng.random() < 0.5:
        side = float(rng.integers(0, 25))
        rows.append((flow_row(-1, 4), side if rng.random() < 0.4 else -np.inf, side))
    integer = np.arange(count) >= flows
    upper = np.where(integer, 1.0, rng.choice([6, 15, 100, np.inf, np.inf], count))
    if rng.random() < 0.25:
        integer[0], upper[0] = True, 3.0
    cost = np.concatenate((rng.integers(-1, 10, flows), rng.integers(-10, 60, switches))).astype(float)
    maximize = bool(rng.integers(2))
    return _model(rng, rows, cost=-cost if maximize else cost, maximize=maximize, col_upper=upper, integer=integer)


def switched_model(seed):
    """Sets, indicators and semi-continuous columns, with finite, huge and absent bounds."""
    rng = np.random.default_rng(seed)
    binaries, others = int(rng.integers(1, 3)), int(rng.integers(2, 5))
    count = binaries + others
    lower = rng.choice([0, 0, 0, 2, 3, -4, -9, -np.inf], count)
    upper = np.where(lower > -np.inf, lower, -2) + rng.choice([3, 6, 12, 12, 1e7, np.inf], count)
    integer = (upper - lower <= 3) & (rng.random(count) < 0.6)
    semi = rng.random(count) < 0.3
    lower[:binaries], upper[:binaries], integer[:binaries], semi[:binaries] = 0, 1, True, False
    rows = []
    for _ in range(rng.integers(1, 5)):
        side = float(rng.integers(-4, 12))
        limits = [(-np.inf, side + 5), (-np.inf, side), (side - 5, np.inf), (side - 6, side), (side, side)]
        rows.append((rng.integers(-3, 5, count) * (rng.random(count) < 0.7), *limits[rng.integers(5)]))
    sets = []
    for number in range(rng.integers(0, 3)):
        members = rng.permutation(count)[: rng.integers(2, count + 1)].astype(np.int32)
        sets.append(SosSet(f"set{number}", int(rng.integers(1, 3)), members, rng.permutation(len(members)) + 1.0))
    switched = [row for row in range(len(rows)) if rng.random() < 0.45]
    return _model(
        rng,
        rows,
        cost=rng.integers(-6, 7, count).astype(float),
        maximize=bool(rng.integers(2)),
        col_lower=lower,
        col_upper=upper,
        integer=integer,
        semicontinuous=semi,
        sos=sets,
        indicators=[Indicator(row, int(rng.integers(binaries)), int(rng.integers(2))) for row in switched],
    )


def degenerate_model(seed):
    """No rows or no columns, empty ones, and bounds that cross or hold no whole number."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(0, 4))
    lower = rng.choice([0, 0, -2, 0.25, -np.inf], count)
    upper = np.where(lower > -np.inf, lower, 0) + rng.choice([-1, 0, 0.5, 2, 2, 3, 3, np.inf], count)
    limits = [(-np.inf, np.inf), (0, 0), (-1, 2), (-np.inf, 3), (-2, np.inf), (1, np.inf), (2, 1)]
    rows = [(rng.integers(-2, 3, count) * rng.integers(2), *limits[rng.integers(7)]) for _ in range(rng.integers(0, 3))]
    return _model(
        rng,
        rows,
        cost=rng.integers(-2, 3, count).astype(float),
        maximize=bool(rng.integers(2)),
        col_lower=lower,
        col_upper=upper,
        integer=np.isfinite(upper - lower) & (rng.random(count) < 0.5),
    )


FAMILIES = {"big_m": big_m_model, "switched": switched_model, "degenerate": degenerate_model}


def disagreement(model, **options):
    """How a solve differs from enumeration, or None."""
    status, value = exact_optimum(model)
    result = bnb.solve(model, gap=0, workers=1, time_limit=20, **options)
    if result.status != status:
        return f"{result.status} ({result.objective}), but enumeration says {status} ({value and float(value)})"
    if status == "optimal" and abs(result.objective - value) > 1e-4 + 1e-8 * abs(value):
        return f"objective {result.objective}, but enumeration gives {float(value)}"
    return None
