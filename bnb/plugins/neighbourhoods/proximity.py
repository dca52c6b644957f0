"""Proximity search asks for a better solution by a row, and for the nearest by its objective (Fischetti and Monaci)."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from bnb.core.rows import Origin, Rows, with_rows
from bnb.plugins.neighbourhoods.base import AtSolution, Part, Site, spec_of


class Proximity(AtSolution):
    spec = spec_of("proximity", 80)
    prior = 0.3

    def part(self, site: Site, share: float) -> Part:
        problem = site.fixing(site.all_but(site.open, site.spreading(site.open, share), share))
        lp, (weights, constant), solutions = problem.lp, site.distance(), site.ground.solutions
        side = min(solutions.cutoff, float(lp.cost @ site.centre) + lp.offset) - lp.offset
        better = Rows.of(sparse.csr_array(lp.cost[None]), np.array([side]), Origin.CUT)
        return Part(replace(problem, lp=replace(with_rows(lp, better), cost=weights, offset=constant)), math.inf)
