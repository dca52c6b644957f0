"""Long-step primal-dual path following.

The wide neighbourhood asks only that no product x_j s_j falls below gamma mu. Each Newton step aims at a much smaller
mu, and goes as far as the neighbourhood allows. The bound of O(n log(1 / epsilon)) steps is worse than the short
step's, and the practice far better.
"""

from collections.abc import Callable, Iterator

from lpcore import tolerances
from lpcore.textbook.explanation import Explanation
from lpcore.textbook.forms import GeneralForm
from lpcore.textbook.interior import follow
from lpcore.textbook.newton import Point, Program, newton_direction

GAMMA = 0.01
SIGMA = 0.1
BACKTRACK = 0.95
NOTE = (
    f"Each Newton step aims at {SIGMA} mu, and goes as far as the wide neighbourhood allows: the least product x s "
    f"stays above {GAMMA} mu."
)


def long_step(lp: GeneralForm) -> Explanation:
    return follow(lp, _iterates, NOTE)


def _iterates(lp: Program, point: Point) -> Iterator[Point]:
    yield point.noting(mu=point.mu, least_product=point.least_product)
    while True:
        direction = newton_direction(lp, point, SIGMA * point.mu)
        length = longest_step(point, direction)
        if not length:
            return
        point = point.moved(direction, length)
        yield point.noting(mu=point.mu, least_product=point.least_product, step_length=length)


def longest_step(point: Point, direction: Point, also: Callable[[Point, float], bool] = lambda *_: True) -> float:
    """Up to 1, to a point of the wide neighbourhood that `also` accepts; 0 if there is none worth taking."""
    length, cut = min(1.0, 0.999 * point.room(direction)), BACKTRACK
    while length > tolerances.TEXTBOOK_SHORTEST_STEP:
        trial = point.moved(direction, length)
        if trial.least_product >= GAMMA and also(trial, length):
            return length
        length, cut = length * cut, cut * BACKTRACK
    return 0.0
