"""Each technique on a problem made for it, with the others off, and the crossings to and from the reduced problem."""

import itertools
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import bnb.plugins.presolve.schedule
from bnb.core.options import Options
from bnb.core.problem import Cliques, OrderedSets, Problem
from bnb.core.statistics import Statistics
from bnb.core.techniques import PresolveSwitches
from bnb.errors import InputError, SolveError
from bnb.plugins.presolve import Postsolve, components, presolve
from bnb.plugins.presolve.objective import objective_step, step_at_vertices
from lpcore.clock import Clock
from tests.support.reducible import program
from tests.support.tiny_milps import feasible_points, tiny_milp, violation

INF = np.inf
ALL_OFF = {name: False for name in PresolveSwitches.model_fields if name != "enabled"}


def milp(cost, matrix, row_lower, row_upper, col_lower=0, col_upper=1, continuous=()):
    integer = np.ones(len(cost), bool)
    integer[list(continuous)] = False
    return Problem(program(cost, matrix, row_lower, row_upper, col_lower, col_upper), integer)


def run(problem, *techniques, **keywords):
    switches = PresolveSwitches(**ALL_OFF | dict.fromkeys(techniques, True)) if techniques else PresolveSwitches()
    return presolve(problem, Options(presolve=switches), Clock(), Statistics(), **keywords)


def optimum(problem):
    return (feasible_points(problem) @ problem.lp.cost).min() + problem.lp.offset


def reduced_by(problem, *techniques):
    reduced = run(problem, *techniques).problem
    assert optimum(reduced) == pytest.approx(optimum(problem))
    return reduced


def rows_of(problem):
    return problem.lp.matrix.toarray().tolist()


def test_a_big_m_shrinks_to_the_bound_that_another_row_implies():
    problem = milp([-1, -1, 3], [[1, 0, -1e9], [1, 1, 0]], -INF, [0, 7], 0, [1e10, 5, 1], continuous=[0, 1])
    reduced = reduced_by(problem, "bound_tightening", "coefficient_tightening")
    assert rows_of(reduced)[0] == [1, 0, -7]
    assert reduced.lp.col_upper[0] == 1e10, "an implied bound of a continuous column is given up again"


def test_a_big_m_cannot_hide_a_small_flow():
    problem = milp([0, 1], [[1, -1e9]], -INF, 0, [1e-3, 0], [5, 1], continuous=[0])
    presolved = run(problem)
    assert presolved.postsolve.restore(np.zeros(0))[1] == 1


def test_small_terms_survive_beside_huge_ones():
    problem = milp([0, 0, 0, 1], [[0.3, 0.7, 1e12, 1]], 1e12 + 3, 1e12 + 3, [1, 1, 1, 0], [1, 1, 1, 9])
    assert run(problem).postsolve.restore(np.zeros(0)).tolist() == [1, 1, 1, 2]


def test_sides_round_to_the_divisor():
    reduced = reduced_by(milp([-1, -2], [[0.6, 0.9]], -INF, 2.3, 0, 2), "divisibility")
    assert (rows_of(reduced), reduced.lp.row_upper[0]) == ([[2, 3]], 7)


@pytest.mark.parametrize(
    ("matrix", "sides"),
    [
        ([[1, -6, 0], [1, 0, -10]], [1, 4]),
        ([[3, 5, 7, 0], [5, 3, 9, 4]], [0, 1]),
        ([[6, 10, 15, 0], [10, 6, 9, 14]], [2, 1]),
    ],
)
def test_equations_with_no_whole_solution_are_refuted(matrix, sides):
    assert run(milp([0] * len(matrix[0]), matrix, sides, sides, -INF, INF)).status == "infeasible"


def test_an_equation_of_free_integers_is_solved():
    presolved = run(milp([0, 0, 0], [[6, 10, 15]], 7, 7, -INF, INF))
    assert presolved.postsolve.restore(np.zeros(0)) @ [6, 10, 15] == 7


def test_rounding_turns_a_knapsack_into_a_count():
    reduced = reduced_by(milp([1, 2, 3, 4], [[10, 11, 11, 11]], 12, INF), "rounding")
    assert (rows_of(reduced), reduced.lp.row_lower[0]) == ([[1, 1, 1, 1]], 2)


def test_a_column_between_two_rows_is_projected_out():
    problem = milp([0, -1, 1], [[-1, 1, 0], [1, 0, -2]], -INF, 0, 0, 3, continuous=[0])
    assert rows_of(reduced_by(problem, "projection")) == [[1, -2]]


def test_two_switches_of_one_flow_become_one():
    problem = milp([-1, 2, 1], [[1, -5, 0], [1, 0, -4]], -INF, 0, 0, [5, 1, 1], continuous=[0])
    assert reduced_by(problem, "dual_substitution").lp.cost.tolist() == [-1, 3]


def test_stuffing_fixes_the_best_and_the_worst_singleton():
    problem = milp([-9, -5, -1, -4], [[1, 2, 3, 1]], -INF, 2.5, continuous=[0, 1, 2])
    assert reduced_by(problem, "stuffing").lp.cost.tolist() == [-5, -4]


def test_a_bound_stops_where_the_rows_are_satisfied():
    problem = milp([1, 1], [[2, 1], [1, 3]], [7, 2], INF, 0, 50)
    assert reduced_by(problem, "dual_strengthening").lp.col_upper.tolist() == [4, 7]


def test_a_cheaper_column_that_covers_more_dominates():
    problem = milp([2, 3, 1, 2], [[1, 1, 1, 0], [1, 0, 0, 1], [0, 0, 1, 1]], 1, INF)
    assert 3 not in reduced_by(problem, "dominated_columns").lp.cost


def test_an_equation_makes_a_column_whole():
    problem = milp([1, -1, -2], [[1, -2, 3]], 1, 1, 0, [2.5, 3, 3], continuous=[0])
    reduced = reduced_by(problem, "implied_integers")
    assert reduced.integer.all() and reduced.lp.col_upper[0] == 2 and reduced.objective_step == 1


def test_an_equation_cancels_its_copy_in_another_row():
    problem = milp([1, 2, 3, -1, -1], [[1, 1, 1, 0, 0], [2, 2, 2, 3, 4]], [1, -INF], [1, 8])
    assert rows_of(reduced_by(problem, "sparsify"))[1] == [0, 0, 0, 3, 4]


def test_probing_finds_a_cycle_of_equal_binaries():
    problem = milp([1, 1, -3], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], -INF, 0)
    assert reduced_by(problem, "probing").lp.cost.tolist() == [-1]


def test_probing_lifts_a_coefficient():
    matrix = [[1, 0, 0, -1], [0, 1, 0, -1], [1, 1, 1, 1]]
    reduced = reduced_by(milp([-1, -1, -1, 0], matrix, -INF, [0, 0, 3]), "probing", "lifting")
    assert (rows_of(reduced)[2], reduced.lp.row_upper[2]) == ([1, 1, 1, -1], 1)


def test_pairs_merge_into_one_clique_row():
    reduced = reduced_by(milp([-1, -2, -3], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], -INF, 1), "cliques")
    assert rows_of(reduced) == [[1, 1, 1]]
    assert sorted(reduced.cliques.literals) == [1, 3, 5]


def test_cliques_come_out_of_a_knapsack():
    cliques = reduced_by(milp([-1] * 4, [[6, 5, -5, 4]], -INF, 4), "cliques").cliques
    assert [sorted(members) for members in np.split(cliques.literals, cliques.start[1:-1])] == [[1, 3, 4], [1, 7]]


def test_columns_of_an_ordered_set_stay_as_they_are():
    sets = OrderedSets(np.array([0, 3], np.int32), np.array([3, 1, 2], np.int32), np.array([2], np.int8))
    problem = replace(milp([1, -1, -1, 0], [[0, 1, 1, 1]], -INF, 9, 0, [1, 1, 1, 0]), sos=sets)
    reduced = run(problem).problem
    assert reduced.sos.columns.tolist() == [2, 0, 1]
    assert reduced.lp.col_lower.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("cost", "step"),
    [([6, -10, 0], 2), ([0.25, 1.5, 0], 0.25), ([0.3, 0.7, 0], 0.1), ([1, 2, 1], 0), ([1, np.pi, 0], 0)],
)
def test_objective_step(cost, step):
    assert objective_step(np.array(cost, float), np.array([True, True, False])) == pytest.approx(step)


def test_chained_presolves_survive_storage():
    for seed in range(60):
        problem = tiny_milp(seed)
        first = run(problem, "divisibility", "parallel_columns")
        second = run(first.problem, "aggregation", "bound_tightening")
        if first.status == second.status == "reduced":
            stored = Postsolve.from_arrays(first.postsolve.then(second.postsolve).to_arrays())
            for point in feasible_points(second.problem)[:3]:
                restored = stored.restore(point)
                assert violation(problem.lp, restored) <= 1e-6
                assert stored.reduce(restored) == pytest.approx(point, abs=1e-6)


@pytest.mark.parametrize(
    "damage",
    [
        lambda arrays: arrays.pop("steps_0"),
        lambda arrays: arrays.update(format=np.array([99, 1])),
        lambda arrays: arrays.update(integer_0=arrays["integer_0"][:1]),
        lambda arrays: arrays.update(steps_0=np.full_like(arrays["steps_0"], 99)),
    ],
)
def test_a_damaged_postsolve_is_refused(damage):
    arrays = run(milp([1, 1, -3], [[1, -1, 0], [0, 1, -1]], 0, 0)).postsolve.to_arrays()
    damage(arrays)
    with pytest.raises(InputError, match="stored presolve"):
        Postsolve.from_arrays(arrays)


def test_the_debugging_aid_names_the_technique_that_loses_the_optimum(monkeypatch):
    # Stuffing picks one of two equal optima, which a technique that is not by dominance must never do.
    monkeypatch.setattr(
        bnb.plugins.presolve.schedule, "strengthen_by_rounding", bnb.plugins.presolve.schedule.stuff_singletons
    )
    problem = milp([-1, -1, 0], [[1, 1, 0.2]], -INF, 1.5, continuous=[0, 1])
    with pytest.raises(SolveError, match=r"presolve\.rounding removed the known optimum"):
        for known in ([0.5, 1, 0], [1, 0.5, 0]):
            run(problem, "rounding", known=np.array(known))
    with pytest.raises(SolveError, match="no solution of the problem"):
        run(problem, known=np.ones(3))


def test_an_expired_clock_leaves_the_problem_whole():
    problem = tiny_milp(1)
    presolved = presolve(problem, Options(), Clock(0.0), Statistics())
    assert rows_of(presolved.problem) == rows_of(problem)


def test_components_are_linked_by_rows_and_sets_but_not_by_cliques():
    matrix = [[1, 0, 1, 0, 0, 0], [0, 0, 0, 0, 0, 0], [0, 2, 0, 0, 3, 0]]
    problem = replace(
        milp([-2, -1, -4, -1, -3, 1], matrix, -INF, [1, 1, 4]),
        sos=OrderedSets(np.array([0, 2], np.int32), np.array([4, 3], np.int32), np.ones(1, np.int8)),
        cliques=Cliques(np.array([0, 2, 4], np.int32), np.array([1, 5, 1, 3], np.int32)),
    )
    parts = components(problem)
    assert [part.columns.tolist() for part in parts] == [[5], [0, 2], [1, 3, 4]]
    assert [part.problem.cliques.literals.tolist() for part in parts] == [[], [1, 3], []]
    assert parts[2].problem.sos.columns.tolist() == [2, 1]
    assert rows_of(parts[2].problem) == [[2, 0, 3]] and parts[1].problem.objective_step == 2
    assert sum(optimum(part.problem) for part in parts) == optimum(problem)


def test_only_the_components_that_are_asked_for_are_built(monkeypatch):
    module, built = sys.modules[components.__module__], []
    monkeypatch.setattr(module, "objective_step", lambda cost, integer: built.append(cost.tolist()))
    parts = components(milp(-np.arange(1, 51), np.eye(50), -INF, 1))[3:-1]
    assert len(parts) == 46 and next(iter(parts)).columns.tolist() == [3]
    assert built == [[-4]]


@pytest.mark.parametrize("prime", [2, 3, 5])
def test_equations_with_slacks_are_solved_modulo_a_prime(prime):
    decided = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        matrix, sides, cost = random.integers(0, prime, (4, 4)), random.integers(0, prime, 4), random.integers(1, 9, 4)
        points = np.array(list(itertools.product(range(prime), repeat=4)))
        points = points[((points @ matrix.T - sides) % prime == 0).all(axis=1)]
        rows, upper = np.hstack((matrix, -prime * np.eye(4))), [prime - 1] * 4 + [99] * 4
        presolved = run(milp([*cost, 0, 0, 0, 0], rows, sides, sides, 0, upper), "residues")
        assert presolved.status == "reduced" or not len(points), seed
        for point in np.hstack((points, (points @ matrix.T - sides) // prime)):
            if len(points) == 1:
                assert presolved.postsolve.restore(presolved.postsolve.reduce(point)).tolist() == point.tolist()
            assert violation(presolved.problem.lp, presolved.postsolve.reduce(point)) == 0, seed
        decided += presolved.status == "infeasible" or presolved.problem.lp.num_cols == 0
    assert decided >= 15


def test_the_objective_has_a_step_where_the_continuous_columns_form_a_network():
    with_step = 0
    for seed in range(300):
        random = np.random.default_rng(seed)
        real = random.choice([0, 0, 1, -1, 2], (4, 4), p=[0.25, 0.25, 0.28, 0.2, 0.02])
        rows, cost = np.hstack((random.integers(-3, 4, (4, 2)), real)), random.integers(-4, 5, 6)
        problem = milp(cost, rows, -INF, random.integers(0, 6, 4), 0, [1, 1, 5, 5, 5, 5], continuous=range(2, 6))
        if step := step_at_vertices(lp := problem.lp, problem.integer):
            with_step += 1
            for choice in itertools.product((0, 1), repeat=2):
                bounds = [*zip(choice, choice, strict=True), *[(0, 5)] * 4]
                if (best := optimize.linprog(lp.cost, rows, lp.row_upper, bounds=bounds).fun) is not None:
                    assert best / step == pytest.approx(round(best / step), abs=1e-7), seed
        if with_step == 60:
            break
    assert with_step == 60
    odd_cycle = milp([-1, -1, -1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], -INF, 1, continuous=range(3))
    assert step_at_vertices(odd_cycle.lp, odd_cycle.integer) == 0
