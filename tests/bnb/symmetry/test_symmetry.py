"""Detection against all permutations of small models, and breaking against all their solutions."""

import dataclasses
import itertools

import numpy as np
import pytest

import bnb
from bnb.core.problem import OrderedSets
from bnb.core.statistics import Statistics
from bnb.plugins.symmetry import break_symmetry, breaking, can_wait, listing
from bnb.plugins.symmetry.factors import factors_of, orbitope_lines
from bnb.plugins.symmetry.group import find_group
from bnb.solving.returns import Returns
from lpcore.clock import Clock
from lpcore.folding import tells_apart
from tests.support.cut_models import INF, make_problem
from tests.support.random_milps import as_model


@pytest.fixture
def by_rows(monkeypatch):
    monkeypatch.setattr(listing, "MOST_MEMBERS", 0)


def closure(generators, size):
    """Every product of the generators."""
    members, waiting = {tuple(range(size))}, [np.arange(size)]
    while waiting:
        member = waiting.pop()
        for generator in generators:
            if (product := tuple(generator[member].tolist())) not in members:
                members.add(product)
                waiting.append(generator[member])
    return members


def found_symmetries(problem):
    group, size = find_group(problem, Clock()), problem.lp.num_cols
    generators = []
    for cols, images in group.generators if group else []:
        generators.append(np.arange(size))
        generators[-1][cols] = images
    return closure(generators, size)


def is_symmetry(problem, permutation):
    lp, permutation = problem.lp, list(permutation)
    traits = np.c_[lp.cost, lp.col_lower, lp.col_upper, problem.integer]

    def rows(matrix):
        turned = np.r_[np.c_[matrix, lp.row_upper], np.c_[-matrix, -lp.row_lower]]
        return sorted(turned.tolist())

    matrix = lp.matrix.toarray()
    return (traits[permutation] == traits).all() and rows(matrix[:, permutation]) == rows(matrix)


def solutions(problem):
    lp = problem.lp
    grid = np.array(list(itertools.product(*map(range, lp.col_lower.astype(int), lp.col_upper.astype(int) + 1))))
    activity = grid @ lp.matrix.toarray().T
    return grid[((activity >= lp.row_lower) & (activity <= lp.row_upper)).all(axis=1)]


def shuffled(rng, cost, rows, row_lower, row_upper, lower, upper):
    """An integer model with its columns in random order and some rows negated."""
    order, turn = rng.permutation(len(cost)), rng.random(len(rows)) < 0.3
    rows = (np.array(rows) * np.where(turn, -1, 1)[:, None])[:, order]
    sides = np.where(turn, np.negative(row_upper), row_lower), np.where(turn, np.negative(row_lower), row_upper)
    cost, lower, upper = (np.array(values)[order] for values in (cost, lower, upper))
    return make_problem(cost, rows, *sides, lower, upper, [True] * len(cost))


def closed_rows(rng):
    """A few random rows with all their images under one or two random permutations."""
    size = rng.integers(3, 7)
    members = closure([rng.permutation(size) for _ in range(rng.integers(1, 3))], size)
    rows, sides = [], []
    for _ in range(rng.integers(1, 3)):
        row = rng.choice([0, 0, 0, 1, 1, 2, -1], size)
        images = sorted({tuple(row[list(member)]) for member in members})
        rows += images
        sides += [rng.integers(1, 4)] * len(images)
    lower, upper = [(0, 1), (0, 1), (-1, 1)][rng.integers(3)]
    return shuffled(rng, [-1] * size, rows, [-INF] * len(rows), sides, [lower] * size, [upper] * size)


def graph(rng):
    """Independent sets of a random graph; a triangle beside a square is regular, which refinement cannot split."""
    size = 6
    edges = [pair for pair in itertools.combinations(range(size), 2) if rng.random() < 0.4] or [(0, 1)]
    if rng.random() < 0.05:
        size, edges = 7, [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 6), (6, 3)]
    rows = [np.isin(range(size), edge).astype(int) for edge in edges]
    return shuffled(rng, [-1] * size, rows, [-INF] * len(rows), [1] * len(rows), [0] * size, [1] * size)


def bins(rng, weights=None, count=None):
    """Items in identical bins, each with a switch. An item may be needed once, at most once, or twice."""
    count = count or rng.integers(2, 5)
    weights = rng.integers(1, 5, 12 // count - 1) if weights is None else np.array(weights)
    demand, items = rng.choice([1, 1, 2]), len(weights)
    needs = np.c_[np.kron(np.eye(items), np.ones(count)), np.zeros((items, count))]
    rows = np.r_[needs, np.kron(np.r_[weights, -9], np.eye(count))]
    sides = [rng.choice([0, demand])] * items + [-INF] * count, [demand] * items + [0] * count
    upper = [demand] * count + [1] * (count * items)
    return shuffled(rng, np.repeat(np.r_[-weights, 3], count), rows, *sides, [0] * len(upper), upper)


@pytest.mark.parametrize("family", [closed_rows, graph])
@pytest.mark.slow
def test_the_generators_give_exactly_the_symmetries(family):
    for seed in range(25):
        problem = family(np.random.default_rng(seed))
        if problem.lp.num_rows < 40:
            permutations = itertools.permutations(range(problem.lp.num_cols))
            assert found_symmetries(problem) == {each for each in permutations if is_symmetry(problem, each)}


def test_the_first_look_denies_no_symmetry():
    verdicts = set()
    for family, seed in itertools.product((closed_rows, graph, bins), range(40)):
        problem = family(rng := np.random.default_rng(seed))
        lp = dataclasses.replace(problem.lp, cost=problem.lp.cost + rng.integers(0, 1 + seed % 4, problem.lp.num_cols))
        verdicts.add(
            (tells_apart(lp, problem.integer), find_group(dataclasses.replace(problem, lp=lp), Clock()) is None)
        )
    assert {(True, True), (False, False)} <= verdicts and (True, False) not in verdicts


@pytest.mark.parametrize("family", [closed_rows, graph, bins])
def test_a_copy_of_every_solution_is_kept(family, by_rows):
    before = after = 0
    for seed in range(80):
        problem = family(np.random.default_rng(seed))
        symmetries = np.array(list(found_symmetries(problem)))
        assert all(is_symmetry(problem, each) for each in symmetries[:10])
        every, kept = solutions(problem), solutions(break_symmetry(problem, Clock(), Statistics()).problem)
        digits = 4 ** np.arange(problem.lp.num_cols)
        assert np.array_equal(np.unique(kept[:, symmetries] @ digits), np.unique(every @ digits))
        before, after = before + len(every), after + len(kept)
    assert after < 0.75 * before


def test_identical_bins_are_an_orbitope():
    problem = bins(np.random.default_rng(0), weights=[2, 3, 4, 5, 6], count=30)
    (factor,) = factors_of(find_group(problem, Clock()))
    lines = np.array(orbitope_lines(factor))
    assert lines.shape == (6, 30)
    permutation = np.arange(problem.lp.num_cols)
    permutation[lines] = lines[:, np.random.default_rng(1).permutation(30)]
    assert is_symmetry(problem, permutation)


def test_any_difference_between_columns_leaves_the_problem_alone(by_rows):
    twins = {"cost": [1, 1], "rows": [[1, 1]], "row_lower": [1], "row_upper": [INF]}
    twins |= {"col_lower": [0, 0], "col_upper": [3, 3], "integer": [True, True]}
    assert break_symmetry(make_problem(**twins), Clock(), Statistics()).problem.lp.num_rows == 2
    one_in_a_set = OrderedSets(np.int32([0, 1]), np.int32([0]), np.int8([1]))
    for change in (
        {"cost": [1, 1 + 1e-15]},
        {"rows": [[1, 1 + 1e-15]]},
        {"col_lower": [0, 1]},
        {"col_upper": [3, INF]},
        {"integer": [True, False]},
        {"sos": one_in_a_set},
        {"sos": dataclasses.replace(one_in_a_set, start=np.int32([0, 2]), columns=np.int32([0, 1]))},
    ):
        problem = make_problem(**twins | change)
        assert break_symmetry(problem, Clock(), Statistics()).problem is problem


def test_a_spent_clock_leaves_the_problem_alone():
    problem = bins(np.random.default_rng(0))
    assert break_symmetry(problem, Clock(0), Statistics()).problem is problem


@pytest.mark.parametrize("family", [closed_rows, bins])
def test_the_root_keeps_the_optimum(family, by_rows):
    broken = 0
    for seed in range(30):
        problem = family(np.random.default_rng(seed))
        result = bnb.solve(as_model(problem), gap=0, workers=1)
        optimum = (solutions(problem) @ problem.lp.cost).min(initial=INF)
        assert (result.status, result.objective) == (("optimal", optimum) if optimum < INF else ("infeasible", None))
        broken += "symmetry.breaking" in result.statistics.tallies
    assert broken > 0


@pytest.mark.parametrize("heuristics", [False, True])
def test_restrictions_that_wait_for_a_restart_keep_the_optimum(by_rows, monkeypatch, heuristics):
    monkeypatch.setattr("bnb.solving.symmetry.can_wait", lambda problem, broken, clock: broken.problem is not problem)
    monkeypatch.setattr(Returns, "is_due", lambda self, tree: tree.instance.epoch == 0 and tree.pacing.tasks == 2)
    late = 0
    for seed in range(30):
        problem, optimum = equal_machines(np.random.default_rng(seed))
        settings = {"cuts": OFF, "heuristics": {"enabled": heuristics}, "search": {"lattice": False}}
        result = bnb.solve(as_model(problem), gap=0, workers=1, nodes_per_task=2, **settings)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        late += "symmetry.late_breaking" in result.statistics.tallies
    assert late >= 15


def equal_machines(rng, jobs=7, machines=3):
    """The least makespan, which is the last column, and its value by enumeration."""
    lengths, columns = rng.integers(10, 60, jobs), jobs * machines
    once = np.hstack((np.kron(np.eye(jobs), np.ones(machines)), np.zeros((jobs, 1))))
    loads = np.hstack((np.kron(lengths, np.eye(machines)), -np.ones((machines, 1))))
    sides = [1] * jobs + [-INF] * machines, [1] * jobs + [0] * machines
    bounds = [0] * (columns + 1), [1] * columns + [999]
    problem = make_problem(np.eye(columns + 1)[-1], np.vstack((once, loads)), *sides, *bounds, [True] * (columns + 1))
    choices = np.array(list(itertools.product(range(machines), repeat=jobs)))
    return problem, np.max([(choices == machine) @ lengths for machine in range(machines)], axis=0).min()


def test_only_a_large_program_that_folds_and_loses_few_columns_waits(by_rows, monkeypatch):
    problem = equal_machines(np.random.default_rng(1))[0]
    broken = break_symmetry(problem, Clock(), Statistics())
    assert not can_wait(problem, broken, Clock())
    monkeypatch.setattr(breaking, "LEAST_FOLDED", 0)
    assert can_wait(problem, broken, Clock())
    monkeypatch.setattr(breaking, "DECISIVE_FIXINGS", 0.05)
    assert not can_wait(problem, broken, Clock())


OFF = {"enabled": False}
BARE = {"gap": 0, "workers": 1, "presolve": OFF, "cuts": OFF, "heuristics": OFF}


@pytest.mark.parametrize("family", [closed_rows, graph, bins])
@pytest.mark.parametrize("nodes_per_task", [None, 1])
def test_the_tree_keeps_the_optimum(family, nodes_per_task):
    fixings = 0
    for seed in range(60):
        problem = family(np.random.default_rng(seed))
        result = bnb.solve(as_model(problem), nodes_per_task=nodes_per_task, search={"strong_branching": False}, **BARE)
        optimum = (solutions(problem) @ problem.lp.cost).min(initial=INF)
        assert (result.status, result.objective) == (("optimal", optimum) if optimum < INF else ("infeasible", None))
        fixings += getattr(result.statistics.tallies.get("symmetry.fixing"), "found", 0)
    assert fixings > 0


def test_a_tree_with_symmetries_is_smaller_and_resumes(tmp_path):
    """Meet every line of the affine space of 27 points. One dearer line leaves few enough symmetries to list."""
    points = np.array(list(itertools.product(range(3), repeat=3)))
    lines = [line for line in itertools.combinations(range(27), 3) if not (points[list(line)].sum(axis=0) % 3).any()]
    rows, cost = (
        [np.isin(range(27), line) for line in lines],
        np.where(points[:, :2].any(axis=1), 1.0, 1.25 + points[:, 2] // 2),
    )
    model = as_model(make_problem(cost, rows, [1] * 117, [INF] * 117, [0] * 27, [1] * 27, [True] * 27))
    plain = bnb.solve(model, search={"symmetry": False}, **BARE)
    path = tmp_path / "search.ckpt"
    assert bnb.solve(model, node_limit=20, checkpoint=path, **BARE).status == "node_limit"
    resumed = bnb.solve(model, resume=path, **BARE)
    assert (resumed.status, resumed.objective) == ("optimal", pytest.approx(plain.objective))
    assert resumed.statistics.tallies["symmetry.fixing"].found > 0 and resumed.nodes < plain.nodes / 3
