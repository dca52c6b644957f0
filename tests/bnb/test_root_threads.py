import pytest

import bnb
from bnb.runtime import machine
from bnb.subsolvers.root import first_lp
from cluster.experiments.generators import Dice, Knapsack


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"workers": 3, "racing": False}, 3),
        ({"workers": 9, "racing": False}, 4),
        ({"workers": 3}, 1),
        ({"workers": 3, "deterministic": True}, 1),
        ({"workers": 3, "backend": "simulated"}, 1),
    ],
)
def test_the_root_has_the_cores_that_no_racer_needs(monkeypatch, options, expected):
    seen, run_method = set(), first_lp.run_method

    def watched(simplex, lp, method, setting):
        seen.add(setting.threads)
        return run_method(simplex, lp, method, setting)

    monkeypatch.setattr(first_lp, "run_method", watched)
    monkeypatch.setattr(machine, "usable_cores", lambda: 4)
    model = Knapsack(kind="knapsack", items=15).build(Dice(0))
    assert bnb.solve(model, lp_method="ipm", **options).status == "optimal"
    assert seen == {expected}
