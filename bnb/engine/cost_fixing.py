"""Global bounds from the root's reduced costs, which tighten again whenever the incumbent improves.

The root's duals show that every solution is worth at least d.x + b. Within the cutoff, a column can move only
(cutoff - least value of that sum) / |d_j| from the bound at which its term is least.
"""

from dataclasses import dataclass

import numpy as np

from lpcore import tolerances
from lpcore.arrays import BoolArray, FloatArray
from lpcore.program import LinearProgram


@dataclass(frozen=True, eq=False)
class ObjectiveProof:
    reduced: FloatArray
    constant: float

    def tighten(self, lower: FloatArray, upper: FloatArray, integer: BoolArray, cutoff: float) -> bool:
        """Tighten the integer columns' bounds in place; False if no solution within the cutoff is left."""
        used = np.flatnonzero(self.reduced)
        rates = self.reduced[used]
        resting = np.where(rates > 0, lower[used], upper[used])
        least = float(rates @ resting) + self.constant
        if not np.isfinite(least) or not np.isfinite(cutoff):
            return True
        room = cutoff - least + tolerances.RELATIVE_FEASIBILITY * (1 + abs(least))
        if room < 0:
            return False
        reach = np.floor(room / np.abs(rates) + tolerances.REDUCED_COST_MARGIN)
        tighter = integer[used] & (reach < np.minimum(upper[used] - lower[used], tolerances.LARGEST_DERIVED_BOUND))
        rising, falling = tighter & (rates > 0), tighter & (rates < 0)
        upper[used[rising]] = resting[rising] + reach[rising]
        lower[used[falling]] = resting[falling] - reach[falling]
        return True


def ranges_within(lp: LinearProgram, integer: BoolArray, cutoff: float) -> tuple[FloatArray, FloatArray]:
    """The columns' bounds, tightened where the costs alone at least halve a range. Presolve can then shrink big Ms."""
    lower, upper, priced = lp.col_lower.copy(), lp.col_upper.copy(), np.flatnonzero(lp.cost)
    rates = lp.cost[priced]
    resting = np.where(rates > 0, lower[priced], upper[priced])
    terms = np.append(rates * resting, (lp.offset, -cutoff))
    if not np.isfinite(terms).all():
        return lower, upper
    reach = (max(-terms.sum(), 0.0) + tolerances.CERTIFICATE * (1 + np.abs(terms).sum())) / np.abs(rates)
    # A tiny range would become a tiny coefficient.
    reach = np.where(integer[priced], np.floor(reach + tolerances.REDUCED_COST_MARGIN), np.ceil(reach))
    tighter = reach < np.minimum((upper[priced] - lower[priced]) / 2, tolerances.LARGEST_DERIVED_BOUND)
    rising, falling = tighter & (rates > 0), tighter & (rates < 0)
    upper[priced[rising]] = resting[rising] + reach[rising]
    lower[priced[falling]] = resting[falling] - reach[falling]
    return lower, upper
