"""Bases that are stored by id fit an LP with other rows."""

import numpy as np
import pytest
from scipy import sparse

from bnb.core.rows import Origin, Rows
from bnb.engine.relaxation import OLDEST, Relaxation, bits_of
from lpcore.program import BasisStatus
from lpcore.simplex.solver import Simplex
from tests.support.reducible import program

LP = program([-1.0, -2.0, -3.0], np.ones((1, 3)), -np.inf, 25, 0, 10)
# The first and the last of these bind at the optimum (4, 10, 6).
ROWS = Rows.of(sparse.csr_array([[0.0, 1, 1], [1, 1, 0], [1, 0, 0]]), np.array([16.0, 19, 4]), Origin.LAZY)
FIXED = 4


def relaxation_with(places, reference=b""):
    relaxation = Relaxation(Simplex(LP), reference)
    relaxation.pool.add(ROWS)
    relaxation.add_rows(ROWS[np.array(places)])
    relaxation.simplex.solve_dual()
    return relaxation


def stored(relaxation):
    bits = bits_of(relaxation.simplex.basis()[:FIXED], LP.col_lower, LP.col_upper)
    return bits, relaxation.store(bits)


def test_a_row_has_the_same_id_wherever_it_is_made():
    again = Rows.of(sparse.csr_array([[1.0, 0, 0], [1, 0, 0]]), np.array([4.0, 5]), Origin.LAZY)
    assert again.ids[0] == ROWS.ids[2] and len({*ROWS.ids, *again.ids}) == 4


@pytest.mark.parametrize("reference", [b"", b"\x5a"])
def test_a_stored_basis_brings_in_the_rows_that_bind(reference):
    bits, basis = stored(relaxation_with([0, 1, 2], reference))
    other = relaxation_with([1], reference)
    found, statuses = other.prepare(basis)
    assert found == bits and other.row_ids.tolist() == ROWS.ids[[1, 0, 2]].tolist()
    bits, basis = stored(other)  # against the basis that it has just taken up
    assert relaxation_with([2], reference).prepare(basis)[0] == bits
    assert statuses.tolist() == [BasisStatus.BASIC, BasisStatus.AT_UPPER, BasisStatus.AT_UPPER]


def test_idle_rows_leave_the_lp_and_come_back_when_broken():
    relaxation = relaxation_with([0, 1, 2])
    for _ in range(OLDEST + 1):
        relaxation.grow_older()
    relaxation.prepare(stored(relaxation)[1])
    assert relaxation.row_ids.tolist() == ROWS.ids[[0, 2]].tolist() and relaxation.simplex.num_rows == 3
    assert relaxation.broken_rows(np.array([4.0, 6, 10])) is None
    assert relaxation.broken_rows(np.array([10.0, 10, 0])).ids.tolist() == [ROWS.ids[1]]
