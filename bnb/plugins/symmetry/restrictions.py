"""The rows and fixings that symmetry breaking adds to a problem."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse

from bnb.core.problem import Problem

MAX_WEIGHT = 64


class Restrictions:
    """Rows of the form `terms . x <= 0`, and binary columns fixed at 0."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rows: list[dict[int, float]] = []
        self.zeros: set[int] = set()
        self.nonzeros = 0

    def __len__(self) -> int:
        return len(self.rows) + len(self.zeros)

    def add_row(self, terms: dict[int, float]) -> None:
        self.rows.append(terms)
        self.nonzeros += len(terms)

    def add_order(self, pairs: Iterable[tuple[int, int]]) -> None:
        """Ask that the pairs' first columns, read as a word, come no earlier in a dictionary than their second ones.

        The pairs become the digits of two numbers, as many of them as keep the coefficients small.
        """
        lp, integer = self.problem.lp, self.problem.integer
        terms: dict[int, float] = {}
        weight = 1.0
        for larger, smaller in pairs:
            if terms:
                radix = float(lp.col_upper[larger] - lp.col_lower[larger]) + 1
                if not integer[larger] or weight * radix > MAX_WEIGHT:
                    break
                weight *= radix
                terms = {col: radix * value for col, value in terms.items()}
            terms[larger] = terms.get(larger, 0.0) - 1
            terms[smaller] = terms.get(smaller, 0.0) + 1
            if not integer[larger]:
                break
        self.add_row({col: value for col, value in terms.items() if value})

    def applied(self) -> Problem:
        lp, count = self.problem.lp, len(self.rows)
        upper = lp.col_upper.copy()
        upper[list(self.zeros)] = 0.0
        start = np.cumsum([0, *map(len, self.rows)], dtype=np.int32)
        cols = np.array([col for terms in self.rows for col in terms], dtype=np.int32)
        values = np.array([value for terms in self.rows for value in terms.values()], dtype=np.float64)
        added = sparse.csr_array((values, cols, start), shape=(count, lp.num_cols))
        restricted = replace(
            lp,
            matrix=sparse.vstack([lp.matrix.tocsr(), added], format="csr").tocsc(),
            row_lower=np.concatenate([lp.row_lower, np.full(count, -np.inf)]),
            row_upper=np.concatenate([lp.row_upper, np.zeros(count)]),
            col_upper=upper,
        )
        return replace(self.problem, lp=restricted)
