"""No cut removes a feasible point, and each separator finds the cuts it is for."""

import numpy as np
import pytest
from scipy import sparse

from bnb.core.techniques import CutSwitches
from tests.support import cut_models as models

SEPARATORS = [name for name in CutSwitches.model_fields if name not in ("enabled", "flow_cover", "tree")]
FAMILIES = {
    "implied_bound": [models.facilities],
    "clique": [models.conflicts],
    "sequencing": [models.one_machine],
    "cover": [models.knapsacks, models.general_integers, models.fixed_charge, models.big_m],
    "flow_path": [models.lot_sizing, models.fixed_charge, models.big_m, models.general_integers],
    "cut_set": [models.fixed_charge, models.big_m, models.lot_sizing],
    "mir": [models.general_integers, models.lot_sizing],
    "zero_half": [models.conflicts, models.knapsacks, models.general_integers],
    "gomory": [models.knapsacks, models.general_integers, models.fixed_charge, models.big_m, models.conflicts],
}


def cuts_of(problem, separators, rounds=5, **switches):
    """Every cut that is in the LP or the pool after any round, as dense rows and sides."""
    loop = models.cut_loop(problem, **{name: name in separators for name in SEPARATORS}, **switches)
    rows, sides = [], []
    for _ in range(rounds):
        loop.round(problem.lp.col_lower, problem.lp.col_upper)
        for start, index, value, side in (loop.pool.cuts.arrays(), loop.lp.rows.arrays(problem.lp.num_rows)):
            rows.append(sparse.csr_array((value, index, start), (len(side), problem.lp.num_cols)).toarray())
            sides.append(side)
    return np.vstack(rows), np.concatenate(sides)


def assert_valid(rows, sides, points, seed):
    excess = points @ rows.T - sides - 1e-14 * (np.abs(points) @ np.abs(rows).T)
    assert excess.max(initial=0) < 1e-8, f"seed {seed}"


def test_every_separator_has_models():
    assert set(FAMILIES) == set(SEPARATORS)


@pytest.mark.parametrize(("name", "family"), [(name, family) for name in FAMILIES for family in FAMILIES[name]])
def test_a_separator_keeps_every_feasible_point(name, family):
    models_cut = 0
    for seed in range(50):
        problem = family(np.random.default_rng(seed))
        rows, sides = cuts_of(problem, [name])
        if len(sides):
            models_cut += 1
            assert_valid(rows, sides, models.extreme_points(problem), seed)
    assert models_cut >= 3


@pytest.mark.parametrize(
    "family", [models.knapsacks, models.general_integers, models.fixed_charge, models.big_m, models.lot_sizing]
)
@pytest.mark.parametrize("free", [False, True])
def test_cuts_of_cuts_keep_every_feasible_point(family, free):
    models_cut = 0
    for seed in range(100, 140):
        problem = family(np.random.default_rng(seed))
        rows, sides = cuts_of(models.with_free_columns(problem) if free else problem, SEPARATORS, rounds=8)
        if len(sides):
            models_cut += 1
            assert_valid(rows, sides, models.extreme_points(problem), seed)
            sizes = np.abs(rows)
            assert (np.where(sizes > 0, sizes, np.inf).min(axis=1) >= 0.99e-6 * sizes.max(axis=1)).all()
    assert models_cut >= 10


def test_the_switch_of_flow_covers_is_accepted_and_changes_nothing():
    problem = models.fixed_charge(np.random.default_rng(0))
    with_switch, without = cuts_of(problem, SEPARATORS), cuts_of(problem, SEPARATORS, flow_cover=False)
    assert len(with_switch[1]) > 0 and all(map(np.array_equal, with_switch, without))
