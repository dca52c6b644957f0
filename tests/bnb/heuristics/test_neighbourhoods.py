"""Each neighbourhood of a solution, searched by each solver, from a poor point of a covering model."""

import numpy as np
import pytest

from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.core.reformulate import to_problem
from bnb.core.vectors import packed
from bnb.plugins.catalogue import BUILT_IN
from bnb.plugins.neighbourhoods.base import AtSolution
from bnb.plugins.toolkit import Toolkit
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Workshop
from bnb.subsolvers.neighbourhoods.worker import SolutionTask
from cluster.experiments.generators import Dice, SetCover
from lpcore.clock import Clock
from lpcore.solve import solve_program
from tests.support.tiny_milps import violation

PROBLEM = to_problem(SetCover(kind="set_cover", elements=150, sets=120).build(Dice(1)))
LP = PROBLEM.lp
NAMES = [kind.spec.name for kind in BUILT_IN if issubclass(kind, AtSolution) and not kind.needs_near_miss]


def searched(name, learns, incumbent=None, **hints):
    news = Delta(solutions=[] if incumbent is None else [packed(incumbent)])
    value = np.inf if incumbent is None else LP.cost @ incumbent
    task = SolutionTask(
        name=name, freedom=0.3, learns=learns, draw=1, work_budget=10**7, news=news, incumbent_value=value, **hints
    )
    task.id = 1
    return SolutionTask.runner(Workshop(Instance(PROBLEM, LP.num_rows), Toolkit(Options()), Clock())).run(task).news


@pytest.mark.parametrize("learns", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_it_improves_on_taking_every_set(name, learns):
    everything, point = np.ones(LP.num_cols), solve_program(LP).x
    (found,) = searched(name, learns, everything, point=packed(point), others=[packed(np.ceil(point))]).solutions
    assert violation(LP, found.dense()[None]) == 0 and LP.cost @ found.dense() < LP.cost.sum()


@pytest.mark.parametrize("learns", [False, True])
def test_repair_mends_a_point_that_leaves_an_element_uncovered(learns):
    miss = 1.0 - LP.matrix[[0]].toarray()[0]
    assert violation(LP, miss[None]) == 1
    (found,) = searched("repair", learns, near_miss=packed(miss)).solutions
    assert violation(LP, found.dense()[None]) == 0
