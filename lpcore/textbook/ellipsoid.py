"""The ellipsoid method, with central cuts.

The ellipsoid {centre + B u : |u| <= 1} holds every point still wanted. A row that the centre breaks, or else the
objective, cuts it in half, and the least ellipsoid around the good half takes its place. In n dimensions that has

    n / (n + 1) * (n^2 / (n^2 - 1))^((n - 1) / 2)  <  exp(-1 / (2 n + 2))

of the volume. Only one broken row is needed at a time, so a separation oracle can stand in for the list of rows.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.textbook.exact import identity, null_space, solve
from lpcore.textbook.explanation import Explanation, Step
from lpcore.textbook.forms import GeneralForm

Oracle: TypeAlias = Callable[[FloatArray], ArrayLike | None]

MAX_DIMENSION = 20
ENLARGEMENTS = (1, 30, 1e3, 3e4)
WELL_INSIDE = 0.9


def ellipsoid_from_oracle(
    separate: Oracle,
    centre: ArrayLike,
    radius: float,
    cost: ArrayLike | None = None,
    *,
    margin: float = tolerances.ELLIPSOID_MARGIN,
) -> Explanation:
    """Minimise `cost @ x` over the part of a convex set within a ball; without a cost, find any point of it.

    `separate(x)` returns None for a point of the set, and else a vector `a` with `a @ z <= a @ x` for every z in the
    set. The set is assumed to hold a ball of radius `margin`.
    """
    start = np.array(centre, dtype=float)
    costs = np.zeros_like(start) if cost is None else np.array(cost, dtype=float)
    if start.ndim != 1 or costs.shape != start.shape or not np.isfinite([start, costs]).all():
        raise ValueError("centre and cost must be finite vectors of one length")
    if not 0 < len(start) <= MAX_DIMENSION:
        raise ValueError(f"the ellipsoid method takes 1 to {MAX_DIMENSION} variables, not {len(start)}")
    if not 0 < margin < radius < math.inf:
        raise ValueError("radius and margin must be finite, with 0 < margin < radius")
    lp = GeneralForm.of(costs, [], col_lower=-math.inf)
    return replace(_search(lp, separate, start, np.eye(len(start)), radius, margin), method="ellipsoid")


def ellipsoid(lp: GeneralForm) -> Explanation:
    """Equations are solved first, since a flat set has no volume. The ball grows while the answer is near its edge."""
    lines = np.vstack((lp.matrix, identity(len(lp.cost))))
    lower, upper = np.append(lp.row_lower, lp.col_lower), np.append(lp.row_upper, lp.col_upper)
    equations = lower == upper
    particular = solve(lines[equations], upper[equations])
    if particular is None:
        return Explanation(lp, "infeasible", "The equations contradict each other.")
    axes, _ = np.linalg.qr(null_space(lines[equations]).astype(float))
    origin = particular.astype(float)
    normals = np.vstack((lines[~equations], -lines[~equations])).astype(float)
    sides = np.append(upper[~equations], -lower[~equations]).astype(float)
    lengths = np.linalg.norm(normals, axis=1)
    lengths[lengths == 0] = 1.0
    normals, sides = (normals / lengths[:, None])[np.isfinite(sides)], (sides / lengths)[np.isfinite(sides)]

    def separate(x: FloatArray) -> FloatArray | None:
        excess = normals @ x - sides
        return normals[excess.argmax()] if excess.max(initial=0) > tolerances.ELLIPSOID_MARGIN else None

    first, previous = 2 * (1 + float(np.abs(sides - normals @ origin).max(initial=0))), None
    for enlargement in ENLARGEMENTS:
        radius = first * enlargement
        found = _search(lp, separate, origin, axes, radius, tolerances.ELLIPSOID_MARGIN)
        if found.x is None or found.objective is None:
            continue
        # The least value is a convex function of the radius: once it stops falling, it has stopped for good.
        level = previous is not None and abs(found.objective - previous) <= 10 * _allowed_gap(previous)
        if level or np.linalg.norm(found.x - origin) <= WELL_INSIDE * radius:
            return found
        previous = float(found.objective)
    if found.x is None:
        return found
    reason = "This method assumes an optimum within its first ball, but every larger ball holds a better point: "
    return replace(found, status="assumption_failed", conclusion=reason + "the LP seems unbounded.", x=None)


def cut(centre: FloatArray, shape: FloatArray, normal: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The least ellipsoid around the half in which `normal @ x` is at most its value at the centre."""
    n = shape.shape[1]
    u = normal @ shape / np.linalg.norm(normal @ shape)
    along, across = n / (n + 1), n / math.sqrt(n * n - 1) if n > 1 else 0.0
    return centre - shape @ u / (n + 1), across * shape + (along - across) * np.outer(shape @ u, u)


def _search(
    lp: GeneralForm, separate: Oracle, origin: FloatArray, axes: FloatArray, radius: float, margin: float
) -> Explanation:
    """Search the ball around `origin` in the span of the orthonormal `axes`."""
    n, costs, offset = axes.shape[1], lp.cost.astype(float), float(lp.offset)
    shrinkage = n / (n + 1) * (n * n / (n * n - 1)) ** ((n - 1) / 2) if n > 1 else 0.5
    note = (
        f"The first ellipsoid is a ball of radius {radius:.4g}, and each cut leaves {shrinkage:.4f} of the volume. The "
        "radius shown is that of a ball of the same volume. The gap is from the best centre to the "
        "best value in the ellipsoid."
    )
    steps: list[Step] = []
    answer = partial(Explanation, lp, steps=steps, notes=[note])
    cost, centre, shape, size = lp.sense * costs, origin, radius * axes, radius
    best, bound = None, -math.inf
    while size >= (margin if best is None else margin * margin):
        outside = np.linalg.norm(centre - origin) > radius
        normal = centre - origin if outside else _checked(separate(centre.copy()), len(centre))
        if normal is None and (best is None or cost @ centre < cost @ best):
            best = centre
        bound = max(bound, float(cost @ centre - np.linalg.norm(cost @ shape)))
        gap = None if best is None else max(0.0, float(cost @ best) - bound)
        facts = {"cut": "objective" if normal is None else "ball" if outside else "row", "radius": size, "gap": gap}
        steps.append(Step("", float(costs @ centre) + offset, centre.tolist(), facts, state={"shape": shape}))
        if best is not None and gap is not None and gap <= _allowed_gap(float(cost @ best)):
            reason = "No point of the last ellipsoid is noticeably better than the best feasible centre."
            return answer("optimal", reason if costs.any() else "The last centre is feasible.", x=best)
        normal = cost if normal is None else normal
        if not (normal @ shape).any():
            break
        centre, shape = cut(centre, shape, normal)
        size *= shrinkage ** (1 / n)
    if best is not None:
        return answer("limit", "Floating point gave out before the gap closed.", x=best)
    reason = (
        f"This method assumes a feasible ball of radius {margin:g} within its first ball. The last ellipsoid is too "
        "small to hold one, and no centre was feasible: the model seems infeasible."
    )
    return answer("assumption_failed", reason)


def _allowed_gap(value: float) -> float:
    return tolerances.TEXTBOOK_GAPS[0] * (1 + abs(value))


def _checked(reply: ArrayLike | None, length: int) -> FloatArray | None:
    if reply is None:
        return None
    normal = np.array(reply, dtype=float)
    if normal.shape != (length,) or not np.isfinite(normal).all():
        raise ValueError(f"the oracle must return None or a finite vector of length {length}, not {reply!r}")
    return normal
