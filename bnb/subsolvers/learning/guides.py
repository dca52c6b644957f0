"""Where the learning search first takes each column, and in what order.

Until its first conflict the search is then plain fix-and-propagate, and what it learns from each conflict repairs it.
"""

from collections.abc import Callable

import numpy as np

from bnb.engine.ground import Ground
from lpcore import tolerances
from lpcore.arrays import FloatArray

Guide = tuple[FloatArray, FloatArray]
"""A value for each column, and a priority from 0 to 1."""


def by_locks(ground: Ground, point: FloatArray | None, random: np.random.Generator) -> Guide:
    """Each column goes the way that strains the rows less, in the model's own order."""
    lp = ground.problem.lp
    up, down = ground.shape.strained(np.isfinite(lp.row_upper), np.isfinite(lp.row_lower))
    return _at_bounds(ground, up < down), np.linspace(1, 0, lp.num_cols)


def by_objective(ground: Ground, point: FloatArray | None, random: np.random.Generator) -> Guide:
    """Each column goes its cheap way, the dearest first. What propagation then forces is cheap."""
    cost = ground.problem.lp.cost
    return _at_bounds(ground, cost < 0), _ranks(np.abs(_per_entry(ground)), random)


def by_greed(ground: Ground, point: FloatArray | None, random: np.random.Generator) -> Guide:
    """Binary columns in equations are taken, the cheapest first. Each decides many others."""
    lp = ground.problem.lp
    is_equation = lp.row_lower == lp.row_upper
    in_equation = ground.shape.strained(is_equation, is_equation)[0] > 0
    taken = (in_equation & (lp.col_upper - lp.col_lower == 1)) | (lp.cost < 0)
    return _at_bounds(ground, taken), (taken + _ranks(-_per_entry(ground), random)) / 2


def by_point(ground: Ground, point: FloatArray | None, random: np.random.Generator) -> Guide:
    """Round the relaxation's point: either upwards from its largest values, or downwards from its smallest."""
    assert point is not None
    height = np.clip(point - ground.problem.lp.col_lower, 0.0, 1.0)
    if random.random() < 0.5:
        return np.floor(point + random.uniform(0.5, 0.95)), _ranks(height, random)
    return np.floor(point + random.uniform(0.05, 0.5)), _ranks(np.where(height > 0.99, 1.0, -height), random)


def by_need(ground: Ground, point: FloatArray | None, random: np.random.Generator) -> Guide:
    """Columns stay near zero until a row needs them: first those that the point holds high, else cheap ones or any."""
    lp = ground.problem.lp
    cheapness = _ranks(-np.abs(_per_entry(ground)) * (random.random() < 0.5), random)
    if point is None:
        return np.clip(0.0, lp.col_lower, lp.col_upper), cheapness
    usual = np.floor(point + (0.05 if random.random() < 0.5 else -tolerances.INTEGRALITY))
    return np.maximum(usual, lp.col_lower), 0.9 * np.sqrt(np.clip(point - usual, 0.0, 1.0)) + 0.1 * cheapness


MENDING = "need", "need_by_point"
GUIDES: dict[str, Callable[[Ground, FloatArray | None, np.random.Generator], Guide]] = {
    "point": by_point,
    "need_by_point": by_need,
    "need": by_need,
    "objective": by_objective,
    "greed": by_greed,
    "locks": by_locks,
}


def _at_bounds(ground: Ground, upwards: np.ndarray) -> FloatArray:
    lp = ground.problem.lp
    side = np.where(upwards, lp.col_upper, lp.col_lower)
    return np.where(np.isfinite(side), side, np.clip(0.0, lp.col_lower, lp.col_upper))


def _per_entry(ground: Ground) -> FloatArray:
    lp = ground.problem.lp
    return lp.cost / np.maximum(np.diff(lp.matrix.indptr), 1)


def _ranks(scores: FloatArray, random: np.random.Generator) -> FloatArray:
    """From 0 for the lowest score to 1 for the highest. Scores are shaken a little, and ties broken at random."""
    shuffled, ranks = random.permutation(len(scores)), np.empty(len(scores))
    shaken = (scores * random.uniform(0.95, 1.05, len(scores)))[shuffled]
    ranks[shuffled[np.argsort(shaken, kind="stable")]] = np.linspace(0, 1, len(scores))
    return ranks
