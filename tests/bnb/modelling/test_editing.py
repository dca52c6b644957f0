"""Sequences of edits, solved again each time, against the same edits on plain arrays solved by HiGHS."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, sparse

import bnb
from bnb import formats
from bnb.core.reformulate import to_problem
from lpcore import certificates, doubts
from lpcore.audit import clear_optimum
from lpcore.program import LpSolution, LpStatus
from lpcore.splicing import with_entries


class Mirror:
    """A model, and beside it dicts that get the same edits by name."""

    def __init__(self, seed, integers):
        self.random, self.integers = np.random.default_rng(seed), integers
        self.model = bnb.Model(maximize=bool(seed % 2))
        self.columns, self.rows, self.entries, self.handles, self.count = {}, {}, {}, {}, 0
        for edit in [self.add_column] * 8 + [self.add_row] * 5:
            edit()

    def number(self):
        return float(self.random.choice([-1, 1, 1]) * self.random.integers(1, 40) / 4)

    def some(self, names, most=4):
        return self.random.permutation(list(names))[: self.random.integers(1, most + 1)].tolist()

    def new_name(self):
        self.count += 1
        return f"n{self.count}"

    def bounds(self):
        return [(0, 9), (-3, 4), (0, 9), (2, 2), (0, np.inf), (-np.inf, 5), (-1, 30)][self.random.integers(7)]

    def sides(self):
        size = abs(self.number()) * 6
        return [(-np.inf, size), (-size, np.inf), (-size, size), (-np.inf, size), (size / 9, size / 9)][
            self.random.integers(5)
        ]

    def add_column(self):
        name, (lower, upper), cost = self.new_name(), self.bounds(), self.number()
        entries = {row: self.number() for row in self.some(self.rows)}
        self.columns[name] = {"lower": lower, "upper": upper, "cost": cost, "integer": False}
        self.entries |= {(row, name): value for row, value in entries.items()}
        column = {self.handles[row]: value for row, value in entries.items()}
        self.handles[name] = self.model.add_variable(name, lower=lower, upper=upper, cost=cost, column=column)

    def add_row(self):
        name, terms = self.new_name(), {column: self.number() for column in self.some(self.columns, 6)}
        self.rows[name] = self.sides()
        self.entries |= {(name, column): value for column, value in terms.items()}
        body = sum(value * self.handles[column] for column, value in terms.items())
        self.handles[name] = self.model.add(body.between(*self.rows[name]), name)

    def change_side(self):
        for name in self.some(self.rows, 2):
            self.handles[name].lower, self.handles[name].upper = self.rows[name] = self.sides()

    def change_column(self):
        name = self.some(self.columns)[0]
        lower, upper = self.bounds()
        changes = [{"lower": lower, "upper": upper}, {"cost": self.number()}]
        changes += [{"integer": True, "lower": 0, "upper": 9}, {"integer": False}] * self.integers
        change = changes[self.random.integers(len(changes))]
        if self.columns[name]["integer"] and "lower" in change:
            change = {"integer": False}
        for key, value in change.items():
            self.columns[name][key] = value
            setattr(self.handles[name], key, value)

    def change_coefficient(self):
        row, column = self.some(self.rows)[0], self.some(self.columns)[0]
        self.entries[row, column] = self.number() * self.random.integers(2)
        self.model.set_coefficient(self.handles[row], self.handles[column], self.entries[row, column])

    def change_arrays_in_place(self):
        model, place = self.model, self.random.integers(len(self.columns))
        name = list(self.columns)[place]
        model.cost[place] = self.columns[name]["cost"] = self.number()
        for k in range(*model.matrix.indptr[place : place + 2]):
            model.matrix.data[k] = self.entries[list(self.rows)[model.matrix.indices[k]], name] = self.number()

    def remove(self):
        names = self.some(self.columns, 2) * (len(self.columns) > 5) + self.some(self.rows, 2) * (len(self.rows) > 3)
        names = self.some(names) if names else []
        self.model.remove([self.handles.pop(name) for name in names])
        for name in names:
            del (self.columns if name in self.columns else self.rows)[name]

    def turn_around(self):
        self.model.maximize, self.model.offset = not self.model.maximize, self.number()

    def go_on_with_a_copy(self):
        self.model = self.model.copy()
        own = {name: self.model.variable if name in self.columns else self.model.constraint for name in self.handles}
        self.handles = {name: own[name](handle) for name, handle in self.handles.items()}

    def edit(self):
        usual = [self.add_column, self.add_row, self.change_side, self.change_column]
        rare = [self.change_coefficient, self.change_arrays_in_place, self.remove, self.turn_around]
        edits = [*usual, *usual, *rare, self.remove, self.go_on_with_a_copy]
        edits[self.random.integers(len(edits))]()

    def check(self):
        result, sign = self.model.solve(workers=1, gap=0), -1 if self.model.maximize else 1
        matrix = np.array([[self.entries.get((row, column), 0) for column in self.columns] for row in self.rows])
        lower, upper, cost, integer = np.array([list(each.values()) for each in self.columns.values()], float).T
        sides = np.array(list(self.rows.values())).T
        cold = bnb.Model(
            maximize=sign < 0,
            cost=cost,
            offset=self.model.offset,
            matrix=sparse.csc_array(matrix),
            integer=integer != 0,
            row_lower=sides[0],
            row_upper=sides[1],
            col_lower=lower,
            col_upper=upper,
        )
        assert np.array_equal(self.model.matrix.toarray(), matrix)
        assert result.status == bnb.solve(cold, workers=1, gap=0).status
        if result.status != "optimal":
            return result
        peer = optimize.milp(
            sign * cost,
            integrality=integer,
            bounds=(lower, upper),
            constraints=(matrix, *sides),
            options={"mip_rel_gap": 0},
        )
        assert result.objective == pytest.approx(sign * peer.fun + self.model.offset, abs=1e-5)
        x = np.array([result[self.handles[name]] for name in self.columns])
        assert list(result.solution.items()) == list(zip(self.columns, x.tolist(), strict=True))
        assert result.objective == pytest.approx(cost @ x + self.model.offset)
        slacks = [result.slack(self.handles[name]) for name in self.rows]
        assert slacks == pytest.approx(np.minimum(matrix @ x - sides[0], sides[1] - matrix @ x), abs=1e-9)
        if not integer.any():
            y = np.array([result.dual(self.handles[name]) for name in self.rows])
            assert list(result.certificate["rows"]) == list(self.rows)
            assert certificates.proves_optimal(to_problem(cold.checked()).lp, x, sign * y)
            assert result.reduced_cost(self.model.variables) == pytest.approx(cost - matrix.T @ y, abs=1e-9)
        return result


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 60), marks=pytest.mark.slow)])
def test_random_edits_agree_with_cold_solves(seeds):
    results = []
    for seed in seeds:
        mirror = Mirror(seed, integers=seed % 4 == 3)
        for _ in range(30):
            results.append(mirror.check())
            for _ in range(mirror.random.integers(1, 3)):
                mirror.edit()
    assert {result.status for result in results} == {"optimal", "infeasible", "unbounded"}
    assert sum("lp.kept" in result.statistics.tallies for result in results) > len(results) / 4


def packing(columns=60, rows=25):
    random, model = np.random.default_rng(0), bnb.Model(maximize=True)
    x = model.add_variables(columns, "x", cost=random.uniform(1, 9, columns), upper=1.5)
    weights = random.uniform(1, 9, (rows, columns)) * (random.random((rows, columns)) < 0.4)
    return model, x, model.add((weights @ x).between(-50, random.uniform(20, 40, rows)), "a row")


def test_the_audit_accepts_only_what_the_plain_checks_accept():
    model = packing()[0]
    lp, result, random = to_problem(model.checked()).lp, model.solve(), np.random.default_rng(1)
    verdicts = set()
    for size in np.repeat([0, 1e-16, 1e-14, 1e-12, 1e-9, 1e-6, 1e-2, np.nan], 10):
        x, y = result[model.variables], -result.dual(model.constraints)
        wrong = x if random.random() < 0.5 else y
        wrong[random.integers(len(wrong))] += size * random.normal()
        verdicts.add(accepted := clear_optimum(lp, x, y) is not None)
        answer = LpSolution(LpStatus.OPTIMAL, None, x, y)
        assert not accepted or (certificates.is_certified(lp, answer) and doubts.is_clear(lp, answer))
    assert verdicts == {True, False}


def test_spliced_entries_match_dense_arithmetic():
    random = np.random.default_rng(2)
    for _ in range(300):
        old = random.integers(-1, 2, random.integers(0, 5, 2)) * 1.0
        shape, count, overwrite = (
            tuple(np.add(old.shape, random.integers(1, 3, 2)).tolist()),
            random.integers(8),
            random.random() < 0.5,
        )
        rows, columns, values = *random.integers(0, shape, (count, 2)).T, random.integers(-1, 2, count) * 1.0
        wanted = np.pad(old, [(0, shape[k] - old.shape[k]) for k in (0, 1)])
        for row, column, value in zip(rows, columns, values, strict=True):
            wanted[row, column] = value + (0 if overwrite else wanted[row, column])
        matrix = with_entries(sparse.csc_array(old), shape, rows, columns, values, overwrite)
        matrix.check_format()
        assert np.array_equal(matrix.toarray(), wanted) and matrix.nnz == np.count_nonzero(wanted)
        assert np.array_equal(matrix.indices, sparse.csc_array(wanted).indices)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m: m.cost.__setitem__(0, np.nan), "NaN"),
        (lambda m: m.row_upper.__setitem__(0, -np.inf), "no number meets"),
        (lambda m: m.matrix.data.__setitem__(0, np.inf), "not finite"),
        (lambda m: m.add_variable("x[3]"), "more than one column"),
        (lambda m: m.row_names.__setitem__(0, "a row[1]"), "more than one row"),
        (lambda m: setattr(m, "col_upper", np.ones(3)), "shape"),
    ],
)
def test_a_kept_session_refuses_what_a_cold_solve_refuses(spoil, cause):
    model = packing()[0]
    assert "lp.kept" in [model.solve(), model.solve()][1].statistics.tallies
    spoil(model)
    with pytest.raises(bnb.InputError, match=cause):
        model.solve()


def test_results_outlive_edits_and_removals():
    model, x, rows = packing()
    model.solve()
    result = model.solve()
    values, duals = result[x], result.dual(rows)
    model.remove(x[:10], rows[3])
    late = model.add_variable("late", upper=1)
    after = model.solve()
    assert np.array_equal(result[x], values) and np.array_equal(result.dual(rows), duals)
    assert list(result.solution) == [f"x[{k}]" for k in range(60)]
    assert (x[10].index, x[10].name, rows[4].index, after[x[10:].sum()]) == (
        0,
        "x[10]",
        3,
        pytest.approx(after[x[10:]].sum()),
    )
    twin, member = pickle.loads(pickle.dumps((model, x[11])))
    assert member.name == "x[11]" and twin.solve()[member] == pytest.approx(after[x[11]])
    for use, cause in (
        (lambda: result[late], "after the solve"),
        (lambda: after[x[0]], "removed"),
        (lambda: model.add([x[20] <= 1, x[0] <= 1]), "removed"),
        (lambda: setattr(rows[3], "upper", 1), "removed"),
        (lambda: model.remove(x[20], x[0]), "removed"),
        (lambda: model.remove(x[20] + 1), "remove takes"),
    ):
        with pytest.raises(bnb.InputError, match=cause):
            use()
    assert model.checked().matrix.shape == (24, 51)


def test_removal_carries_sets_and_indicators_along():
    model = bnb.Model()
    spare, x, on = model.add_variable(), model.add_variables(3, "x", upper=[1, 2, 4]), model.add_variable(binary=True)
    idle, ordered, cap = model.add(spare <= 1), model.add_sos(x), model.add_indicator(on, x[2] <= 3)
    model.set_objective(x.sum() + 10 * on, maximize=True)
    model.remove(spare, idle)
    assert model.solve(lazy=lambda point: x[2] <= 2.5 if point[x[2]] > 2.6 else None).objective == pytest.approx(12.5)
    with pytest.raises(bnb.InputError, match="needed by an indicator"):
        model.remove(on)
    model.remove(ordered)
    assert model.solve().objective == pytest.approx(16)
    model.remove([on, cap])
    assert model.solve().objective == pytest.approx(7)


def test_a_copy_is_independent_warm_and_takes_the_handles():
    model, x, rows = packing()
    first, twin = model.solve(), model.copy()
    assert twin.solve().iterations == 0
    twin.add(x.sum() <= 3)
    twin.constraint(rows).upper = 100
    twin.cost[0] = twin.matrix.data[0] = 50
    assert twin.solve()[x.sum()] == pytest.approx(3)
    assert bnb.solve(model).objective == pytest.approx(first.objective)
    for use in (lambda: twin.variable(model.add_variable()), lambda: copy.copy(model).variable(x)):
        with pytest.raises(bnb.InputError, match="another model"):
            use()


def test_a_basis_can_be_got_set_written_and_read(tmp_path):
    model, x, _ = packing()
    assert model.basis is None
    first = model.solve()
    assert first.iterations > 5
    assert np.count_nonzero(np.append(model.basis.columns, model.basis.rows) == bnb.BasisStatus.BASIC) == 25
    assert (first[x][model.basis.columns == bnb.BasisStatus.AT_UPPER] == 1.5).all()
    formats.write_basis(path := tmp_path / "a.bas", model)
    other = packing()[0]
    other.basis = formats.read_basis(path, other)
    assert np.array_equal(other.basis.rows, model.basis.rows)
    assert other.solve().iterations == bnb.solve(other, start=path).iterations == 0
    other.basis = bnb.Basis(["basic"] * 60, ["basic"] * 25)
    assert other.solve().objective == pytest.approx(first.objective)
    other.basis = None
    assert other.solve().iterations == first.iterations
    with pytest.raises(bnb.InputError, match="has 1 columns"):
        other.basis = bnb.Basis([0], [])
    for text, cause in (
        (" XL x[0] nothing\nENDATA", "line 1: .* no row"),
        (" UL x[0]\n", "cut short"),
        (" ZZ\n", "expected"),
    ):
        path.write_text(text)
        with pytest.raises(bnb.InputError, match=cause):
            formats.read_basis(path, model)


def test_threads_may_solve_one_model_again():
    model = packing()[0]
    wanted = model.solve().objective
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda _: model.solve().objective, range(80))) == pytest.approx([wanted] * 80)


def test_priorities_reach_the_problem():
    model = bnb.Model()
    x, y = model.add_variables(3, "x", integer=True, upper=5), model.add_variable("y", upper=9, integer=True)
    assert to_problem(model.checked()).priority is None and y.priority == 0
    x[1:].priority = [2, -1]
    z = model.add_variables(2, "z", lower=2, upper=4, semicontinuous=True, priority=[7, 0])
    model.add_variable(binary=True, priority=3)
    model.remove(x[0])
    priority = to_problem(model.copy().checked()).priority
    assert (priority.tolist(), priority.dtype, z.priority.tolist()) == ([2, -1, 0, 7, 0, 3, 0, 0], np.int32, [7, 0])
    with pytest.raises(bnb.InputError, match="whole number"):
        y.priority = 0.5


def test_priorities_steer_the_search():
    def nodes(priority):
        """Only the last row is infeasible, and one branching on its first variable shows that."""
        model = bnb.Model()
        x = model.add_variables(11, binary=True, cost=-10 - np.arange(11))
        y = model.add_variables(2, binary=True, priority=priority)
        model.add([2 * x.sum() <= 11, 2 * y.sum() == 1])
        off = {"enabled": False}
        plain = dict.fromkeys(("propagation", "conflicts", "strong_branching", "components"), False)
        return bnb.solve(model, workers=1, presolve=off, cuts=off, heuristics=off, search=plain).nodes

    assert nodes(1) < nodes(-1)


def test_many_additions_and_removals_cost_few_pivots():
    (model, x, rows), random = packing(), np.random.default_rng(3)
    model.solve()
    for _ in range(120):  # more than the simplex has spare
        model.add_variable(
            cost=random.uniform(1, 9), column={rows: random.uniform(1, 9, 25) * (random.random(25) < 0.6)}
        )
        model.add(random.uniform(0, 1, model.num_cols) @ model.variables <= random.uniform(9, 30))
        result = model.solve()
        assert "lp.kept" in result.statistics.tallies
    assert result.objective == pytest.approx(bnb.solve(model).objective)
    basic = np.flatnonzero(model.basis.columns[:60] == bnb.BasisStatus.BASIC)
    model.remove(x[basic[0]])
    model.remove(x[np.flatnonzero(result[x] == 0)[:9]])
    result = model.solve()
    cold = bnb.solve(model)
    assert result.objective == pytest.approx(cold.objective) and result.iterations < cold.iterations / 2
