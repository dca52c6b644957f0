"""Repair: around the rows that a near miss breaks, seek a point that breaks them less and no others."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from bnb.core.problem import Problem
from bnb.model import canonical
from bnb.plugins.neighbourhoods.base import AtSolution, Part, Site, spec_of
from lpcore import tolerances

ROWS_PER_SHARE = 100  # how many broken rows a neighbourhood of all columns would set out from
MOST_GROWTH, LEAST_MENDING = 2.0, 0.05  # in units of a row's present excess


class Repair(AtSolution):
    """Each broken row gets a slack, whose cost is drawn at random and is about one at its present size."""

    spec = spec_of("repair", 90)
    needs_incumbent, needs_near_miss = False, True

    def part(self, site: Site, share: float) -> Part:
        excess = site.ground.excess(site.centre)
        broken = site.random.permutation(np.flatnonzero(np.abs(excess) > tolerances.LOCAL_FEASIBILITY))
        among = site.open if site.random.random() < 0.5 else site.support
        order = site.spreading(among, share, broken[: 1 + int(share * ROWS_PER_SHARE)])
        problem, count = site.fixing(site.all_but(among, order, share)), len(broken)
        lp, costs = problem.lp, site.random.uniform(1, 2, count)
        slacks = sparse.csc_array((-excess[broken], broken, np.arange(count + 1)), shape=(lp.num_rows, count))
        elastic = replace(
            lp,
            matrix=canonical(sparse.hstack((lp.matrix, slacks), format="csc")),
            cost=np.concatenate((np.zeros(lp.num_cols), costs)),
            col_lower=np.concatenate((lp.col_lower, np.zeros(count))),
            col_upper=np.concatenate((lp.col_upper, np.full(count, MOST_GROWTH))),
            offset=0.0,
        )
        integer = np.concatenate((problem.integer, np.zeros(count, dtype=bool)))
        return Part(Problem(elastic, integer, problem.sos), float(costs.sum()) - LEAST_MENDING)
