import numpy as np
import pytest
from scipy import sparse

import lpcore

INF = np.inf
MATRIX = [[1, 0], [0, 2], [3, 2]]


def wyndor(**changes):
    return lpcore.solve_lp(**{"cost": [3, 5], "matrix": MATRIX, "row_upper": [4, 12, 18], "maximize": True} | changes)


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_matrix, sparse.coo_array, sparse.lil_array])
def test_maximises_in_the_programs_own_sense(form):
    result = wyndor(matrix=form(MATRIX), offset=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(37))
    np.testing.assert_allclose(result.x, [2, 6])
    np.testing.assert_allclose(result.row_duals, [0, 1.5, 1], atol=1e-12)
    np.testing.assert_allclose(result.reduced_costs, 0, atol=1e-12)


def test_sensitivity_of_a_maximisation():
    report = wyndor().sensitivity()
    np.testing.assert_allclose(report.cost_ranges, [[0, 7.5], [2, INF]], atol=1e-12)
    np.testing.assert_allclose(report.side_ranges, [[2, INF], [6, 18], [12, 24]])
    np.testing.assert_allclose(report.slacks, [2, 0, 0])
    np.testing.assert_allclose(report.row_duals, [0, 1.5, 1])


def test_repeated_entries_are_summed_and_the_input_is_left_alone():
    matrix = sparse.csc_array(([1.0, 0.0, 1.0], [0, 1, 0], [0, 3]), shape=(2, 1))
    assert lpcore.solve_lp([1], matrix, row_lower=[4, -1]).objective == pytest.approx(2)
    assert matrix.indices.tolist() == [0, 1, 0]


def test_a_program_needs_no_rows_and_huge_sides_are_absent():
    assert lpcore.solve_lp([1, -1], col_upper=3).objective == -3
    assert lpcore.solve_lp([1, -1], col_upper=1e20).status == "unbounded"


def test_an_earlier_basis_starts_the_next_solve():
    result = wyndor(row_upper=[4, 13, 18], basis=wyndor().basis)
    assert (result.objective, result.iterations) == (pytest.approx(37.5), 0)


def test_no_time_gives_no_answer():
    result = wyndor(time_limit=0)
    assert (result.status, result.x) == ("time_limit", None)
    with pytest.raises(ValueError, match="time_limit"):
        result.sensitivity()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost": [[3, 5]]}, "cost must be a vector"),
        ({"cost": [3, np.nan]}, r"cost\[1\] is NaN"),
        ({"cost": [INF, 1]}, r"cost\[0\] is infinite"),
        ({"cost": ["3", "5"]}, "cost must hold real numbers"),
        ({"cost": [3j, 5]}, "cost must hold real numbers"),
        ({"matrix": [[1, 0], [2]]}, "rows of equal length"),
        ({"matrix": np.ones((3, 3))}, "each of the 2 costs"),
        ({"matrix": sparse.csr_array([[1, 0], [0, 2], [INF, 2]])}, r"matrix\[2, 0\] is inf"),
        ({"matrix": sparse.csr_array(np.array(MATRIX) * 1j)}, "matrix must hold real numbers"),
        ({"row_upper": [1, 2]}, "there are 3 rows"),
        ({"col_upper": [None, 2]}, "an absent side is inf"),
        ({"col_lower": np.nan}, "col_lower is NaN"),
        ({"offset": INF}, "offset"),
        ({"method": "newton"}, "auto, dual, primal, ipm"),
        ({"time_limit": np.nan}, "time_limit"),
        ({"threads": 0}, "threads"),
        ({"seed": 1.5}, "seed"),
        ({"basis": [0, 0, 0]}, "2 columns and then 3 rows"),
        ({"basis": [0, 0, 0, 1, 7]}, r"basis\[4\]"),
        ({"basis": [0, 0, 0, 0, 1]}, "4 basic"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        wyndor(**changes)


def test_every_public_name_loads():
    assert [getattr(lpcore, name).__name__ for name in lpcore.__all__] == lpcore.__all__
