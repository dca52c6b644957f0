"""The dual of a linear program of any size.

Each side of a row gets a variable, and each column a row. A bound of zero turns its column's row into an inequality;
any other bound gets a variable of its own. No number is computed, so the dual is exact.
"""

import numpy as np
from scipy import sparse

from bnb.errors import InputError
from bnb.model import Model


def dual_of(model: Model) -> Model:
    """The dual has the opposite sense and the same optimum. Its variables are the model's shadow prices.

    They are named after the rows; a range gives `row_lower` and `row_upper`, and a bound `column_lower` or `_upper`.
    """
    model = model.checked()
    if not model.is_lp:
        raise InputError("only an LP has a dual, and this model has integer, semi-continuous or other discrete parts")
    sense = -1.0 if model.maximize else 1.0
    from_zero, to_zero = model.col_lower == 0, model.col_upper == 0
    lower = np.concatenate((model.row_lower, np.where(from_zero, -np.inf, model.col_lower)))
    upper = np.concatenate((model.row_upper, np.where(to_zero, np.inf, model.col_upper)))
    owners, taken = model.row_names + model.col_names, set(model.row_names)
    lines, costs, signs, names = [], [], [], []
    for line, (low, high) in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
        sides = [(low, 0.0, "_fixed")] if low == high else [(low, sense, "_lower"), (high, -sense, "_upper")]
        sides = [side for side in sides if abs(side[0]) != np.inf]
        for value, sign, suffix in sides:
            name = owners[line]
            if line >= model.num_rows or len(sides) == 2:
                name += suffix
                while name in taken:
                    name += "_"
                taken.add(name)
            lines.append(line)
            costs.append(value)
            signs.append(sign)
            names.append(name)
    transposed = sparse.hstack((model.matrix.T, sparse.eye_array(model.num_cols)), format="csc")
    no_lower, no_upper = (to_zero, from_zero) if model.maximize else (from_zero, to_zero)
    return Model(
        name=f"{model.name}_dual" if model.name else "",
        maximize=not model.maximize,
        cost=np.array(costs),
        offset=model.offset,
        matrix=sparse.csc_array(transposed[:, np.array(lines, dtype=int)]),
        row_lower=np.where(no_lower, -np.inf, model.cost),
        row_upper=np.where(no_upper, np.inf, model.cost),
        col_lower=np.where(np.array(signs) > 0, 0.0, -np.inf),
        col_upper=np.where(np.array(signs) < 0, 0.0, np.inf),
        col_names=names,
        row_names=model.col_names,
    ).checked()
