"""Sample files, random models with awkward numbers, and the comparison of two readings."""

from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from bnb.model import Indicator, Model, SosSet

SAMPLES = Path(__file__).parent / "samples"
_PLAIN_FIELDS = (
    *("maximize", "offset", "cost", "row_lower", "row_upper", "col_lower", "col_upper"),
    *("integer", "semicontinuous", "col_names", "row_names"),
)


def differences(first, second):
    """The fields in which two models differ at all."""
    found = [name for name in _PLAIN_FIELDS if not np.array_equal(getattr(first, name), getattr(second, name))]
    if first.matrix.shape != second.matrix.shape or (first.matrix != second.matrix).nnz:
        found.append("matrix")
    sets = [[(s.name, s.kind, s.columns.tolist(), s.weights.tolist()) for s in model.sos] for model in (first, second)]
    if sets[0] != sets[1]:
        found.append("sos")
    if set(first.indicators) != set(second.indicators):
        found.append("indicators")
    return found


def read_with_highs(path):
    """HiGHS's reading of a file, or None if it refuses."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return None
    lp = highs.getLp()
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
    entries = lp.a_matrix_
    return Model(
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        cost=np.array(lp.col_cost_),
        offset=lp.offset_,
        matrix=sparse.csc_array((entries.value_, entries.index_, entries.start_), shape=(lp.num_row_, lp.num_col_)),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        col_lower=np.array(lp.col_lower_),
        col_upper=np.array(lp.col_upper_),
        integer=kinds % 2 == 1,
        semicontinuous=kinds > 1,
        col_names=list(lp.col_names_),
        row_names=list(lp.row_names_),
    )


def awkward_model(seed, switches=True):
    """Full-precision numbers, every shape of bound, empty rows and columns; with `switches`, sets and indicators."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, 7), rng.integers(2, 30)

    def numbers(*shape):
        return rng.choice([-1, 1], shape) * rng.uniform(1, 10, shape) * 10.0 ** rng.integers(-6, 7, shape)

    def limits(count):
        # Eighths, so that an MPS range can state both sides of a row exactly.
        lower = rng.integers(-40, 40, count) / 8 * (rng.random(count) < 0.7)
        upper = lower + rng.choice([0, 1, 2.5, np.inf], count)
        return np.where(rng.random(count) < 0.25, -np.inf, lower), upper

    (row_lower, row_upper), (col_lower, col_upper) = limits(rows), limits(columns)
    integer = rng.random(columns) < 0.4
    col_lower[0], col_upper[0], integer[0] = 0, 1, True
    members = rng.permutation(columns)[:4].astype(np.int32)
    return Model(
        maximize=bool(rng.integers(2)),
        cost=numbers(columns) * (rng.random(columns) < 0.4),
        offset=float(numbers(1)[0]) * rng.integers(2),
        matrix=sparse.csc_array(numbers(rows, columns) * (rng.random((rows, columns)) < 0.3)),
        row_lower=row_lower,
        row_upper=row_upper,
        col_lower=col_lower,
        col_upper=col_upper,
        integer=integer,
        semicontinuous=(col_lower > 0) & (rng.random(columns) < 0.5),
        sos=[SosSet("set", int(rng.integers(1, 3)), members, np.sort(numbers(len(members))))] if switches else [],
        indicators=[Indicator(row, 0, row % 2) for row in range(0, rows, 3)] if switches else [],
    ).checked()
