import numpy as np
import pytest
from scipy import sparse

from bnb.errors import InputError
from bnb.model import Indicator, Model, SosSet
from bnb.model.diagnostics import range_warnings
from bnb.model.formats import read, read_bytes
from tests.support.model_files import SAMPLES


def by_hand(**changes):
    fields = {"cost": [1, 2], "matrix": sparse.csr_array([[1, 3]]), "row_lower": [1], "row_upper": [np.inf]}
    return Model(**(fields | changes))


def test_checking_fills_in_what_was_left_out():
    model = by_hand().checked()
    assert (model.col_names, model.row_names) == (["x1", "x2"], ["c1"])
    assert (model.col_lower.tolist(), model.col_upper.tolist()) == ([0, 0], [np.inf, np.inf])
    assert model.integer.tolist() == model.semicontinuous.tolist() == [False, False]
    assert (model.matrix.format, model.matrix.dtype, model.matrix.indices.dtype) == ("csc", np.float64, np.int32)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"cost": [1, 2, 3]}, "shape"),
        ({"cost": [1, np.nan]}, "NaN at position 1"),
        ({"cost": [1, np.inf]}, "not finite"),
        ({"col_lower": [0, np.inf]}, "'x2'"),
        ({"col_names": ["only"]}, "1 names"),
        ({"indicators": [Indicator(0, 1, 1)]}, "not binary"),
        ({"indicators": [Indicator(4, 1, 1)]}, "needs a row"),
        ({"sos": [SosSet("s", 1, np.array([0, 5]), np.array([1, 2]))]}, "unknown column"),
    ],
)
def test_an_unsound_model_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        by_hand(**changes).checked()


def test_tame_and_empty_models_get_no_range_warning():
    assert range_warnings(read(SAMPLES / "workshop.lp")) == range_warnings(Model()) == []


def test_range_warnings_name_the_worst_rows_first():
    text = """min
     1e12 x + 1e-10 y
    st
     fine: x + y >= 1
     wide: x - 1e8 y <= 0
     wider: 1e-3 x - 1e10 y <= 0
     faint: 1e-11 x >= 1e15
    bounds
     y <= 1e13
    end"""
    assert range_warnings(read_bytes(text.encode())) == [
        "a wide ratio between coefficients in rows 'wider' (1.0e+13), 'wide' (1.0e+08)",
        "very large coefficients in row 'wider' (1.0e+10)",
        "very small coefficients in row 'faint' (1.0e-11)",
        "very large right-hand sides in row 'faint' (1.0e+15)",
        "very large bounds in column 'y' (1.0e+13)",
        "very large costs in column 'x' (1.0e+12)",
        "very small costs in column 'y' (1.0e-10)",
    ]
