"""Check the floating-point answers of an ordinary solve: a solution, and an LP's duals, Farkas vector or ray.

The arithmetic is exact, but such answers are right only to a tolerance. Each finding says how much was forgiven.
"""

import math
from itertools import pairwise
from typing import Any

from gmpy2 import mpq

from bnb.model import General, Model
from bnb.model.checker.constraints import ZERO, Limit, Terms, activity, bounds_of, objective_of, rows_of, written
from bnb.model.checker.words import Invalid, require

# The checker's own, so that no change to the solver's tolerances can loosen it.
ABSOLUTE = mpq(1, 10**6)
RELATIVE = mpq(1, 10**9)


class Answers:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.rows, self.bounds, self.objective = rows_of(model), bounds_of(model), objective_of(model)
        self.sign = -1 if model.maximize else 1
        self.forgiven = ZERO

    def check_result(self, result: dict[str, Any]) -> str:
        """`result` is what `bnb solve --json` prints."""
        model, certificate = self.model, result.get("certificate") or {}
        require(isinstance(certificate, dict), "the certificate is not an object")
        kind = certificate.get("kind")
        if kind == "farkas":
            multipliers = _by_name(certificate.get("rows"), model.row_names, "row")
            largest = max(map(abs, multipliers.values()), default=mpq(1))
            margin = self._dual_bound({row: value / largest for row, value in multipliers.items()}, {})
            require(margin > 0, "the Farkas vector leads to no contradiction")
            return self._finding("the model is infeasible")
        require(result.get("solution") is not None, "the result holds neither a solution nor a certificate")
        point = _by_name(result["solution"], model.col_names, "column")
        value = self._feasible_value(point, result.get("objective"))
        if kind is None:
            return self._feasible(value)
        if kind == "ray":
            self._check_ray(_by_name(certificate.get("columns"), model.col_names, "column"))
            return self._finding("the model is unbounded")
        require(kind == "dual", f"the certificate's kind {kind!r} is unknown")
        duals = _by_name(certificate.get("rows"), model.row_names, "row")
        costs = {column: self.sign * cost for column, cost in self.objective.items()}
        bound = self.sign * self._dual_bound({row: self.sign * dual for row, dual in duals.items()}, costs)
        bound += written(model.offset)
        close = self.sign * (value - bound) <= ABSOLUTE * (1 + abs(value))
        require(close, f"the duals prove only {float(bound):.12g}, and the solution is worth {float(value):.12g}")
        return self._finding(f"the solution is optimal, with the objective {float(value):.12g}")

    def check_solution(self, values: list[float], claimed: float | None) -> str:
        point = {column: written(value) for column, value in enumerate(values) if value and not math.isnan(value)}
        return self._feasible(self._feasible_value(point, claimed))

    def _feasible(self, value: mpq) -> str:
        finding = self._finding(f"the solution is feasible, with the objective {float(value):.12g}")
        return f"{finding}; nothing is shown about optimality"

    def _finding(self, text: str) -> str:
        return f"{text} (largest error forgiven: {float(self.forgiven):.2g})" if self.forgiven else f"{text} (exactly)"

    def _forgive(self, error: mpq, magnitude: mpq, what: str) -> None:
        if error > ABSOLUTE + RELATIVE * magnitude:
            raise Invalid(f"{what} by {float(error):.3g}")
        self.forgiven = max(self.forgiven, error)

    def _meet(self, limit: Limit, point: Terms, what: str) -> None:
        value = activity(limit.terms, point)
        for sign, side in ((1, limit.lower), (-1, limit.upper)):
            if side is not None and sign * (side - value) > 0:
                magnitude = sum((abs(entry * point.get(column, ZERO)) for column, entry in limit.terms.items()), ZERO)
                self._forgive(sign * (side - value), magnitude, f"{what} breaks {limit.label}")

    def _feasible_value(self, point: Terms, claimed: object) -> mpq:
        model = self.model
        for column, limit in enumerate(self.bounds):
            value = point.get(column, ZERO)
            if model.integer[column]:
                self._forgive(abs(value - round(value)), ZERO, f"{model.col_names[column]!r} misses a whole number")
            if not (model.semicontinuous[column] and abs(value) <= ABSOLUTE):
                self._meet(limit, point, "the solution")
        off = {each.row for each in model.indicators if round(point.get(each.column, ZERO)) != each.value}
        for row, limit in enumerate(self.rows):
            if row not in off:
                self._meet(limit, point, "the solution")
        for sos in model.sos:
            members = sos.columns[sos.weights.argsort(kind="stable")].tolist()
            used = [place for place, column in enumerate(members) if abs(point.get(column, ZERO)) > ABSOLUTE]
            require(not used or used[-1] - used[0] < sos.kind, f"the solution breaks set {sos.name!r}")
        for general in model.generals:
            self._forgive(*_miss(general, point), f"the solution breaks the general constraint {general.name!r}")
        value = activity(self.objective, point) + written(model.offset)
        if claimed is not None:
            agrees = abs(value - _number(claimed)) <= ABSOLUTE * (1 + abs(value))
            require(agrees, f"the solution is worth {float(value):.12g}, not {claimed}")
        return value

    def _dual_bound(self, multipliers: Terms, costs: Terms) -> mpq:
        """The least value of `costs . x` that the multipliers allow."""
        model = self.model
        require(not any(each.row in multipliers for each in model.indicators), "a row with an indicator has a dual")
        reduced, magnitudes, bound = dict(costs), dict.fromkeys(range(model.num_cols), ZERO), ZERO
        for row, weight in multipliers.items():
            limit = self.rows[row]
            side = limit.lower if weight > 0 else limit.upper
            if side is None:
                self._forgive(abs(weight), ZERO, f"the multiplier of {limit.label} has the wrong sign")
                continue
            bound += weight * side
            for column, entry in limit.terms.items():
                reduced[column] = reduced.get(column, ZERO) - weight * entry
                magnitudes[column] += abs(weight * entry)
        for column, weight in reduced.items():
            side = self.bounds[column].lower if weight > 0 else self.bounds[column].upper
            if side is None:
                wrong = f"the reduced cost of {model.col_names[column]!r} has the wrong sign"
                self._forgive(abs(weight), magnitudes[column], wrong)
            else:
                bound += min(weight * side, ZERO) if model.semicontinuous[column] else weight * side
        return bound

    def _check_ray(self, ray: Terms) -> None:
        require(not self.model.generals, "a ray cannot be checked against general constraints")
        largest = max(map(abs, ray.values()), default=mpq(1))
        ray = {column: value / largest for column, value in ray.items()}
        require(self.sign * activity(self.objective, ray) < 0, "the ray does not improve the objective")
        for limit in (*self.bounds, *self.rows):
            lower, upper = (None if side is None else ZERO for side in (limit.lower, limit.upper))
            self._meet(limit._replace(lower=lower, upper=upper), ray, "the ray")


def _miss(general: General, point: Terms) -> tuple[mpq, mpq]:
    """How far the point is from meeting it, and the size of the numbers behind that."""
    y, *terms = (point.get(column, ZERO) for column in general.columns)
    if general.kind != "piecewise":
        terms += [] if general.constant is None else [written(general.constant)]
        value = abs(terms[0]) if general.kind == "abs" else max(terms) if general.kind in ("max", "or") else min(terms)
        return abs(y - value), abs(y) + abs(value)
    x, points = (
        terms[0],
        [(written(a), written(b)) for a, b in zip(general.xs.tolist(), general.ys.tolist(), strict=True)],
    )
    misses = [(max(abs(x - a), abs(y - b)), abs(a) + abs(b)) for a, b in points]
    for number, ((a, b), (c, d)) in enumerate(pairwise(points)):
        if a < c:
            outside = max(a - x if number else ZERO, x - c if number < len(points) - 2 else ZERO)
            slope = (d - b) / (c - a)
            misses.append(
                (max(outside, abs(b + slope * (x - a) - y)), abs(y) + abs(b) + abs(slope) * (abs(x) + abs(a)))
            )
    return min(misses)


def _by_name(values: object, names: list[str], kind: str) -> Terms:
    if not isinstance(values, dict):
        raise Invalid(f"expected an object with a number for each {kind}")
    place = {name: index for index, name in enumerate(names)}
    for name in values:
        require(name in place, f"the model has no {kind} {name!r}")
    return {place[name]: number for name, value in values.items() if (number := _number(value))}


def _number(value: object) -> mpq:
    if isinstance(value, int):
        return mpq(value)
    if isinstance(value, float) and math.isfinite(value):
        return written(value)
    raise Invalid(f"expected a finite number, found {str(value)[:40]!r}")
