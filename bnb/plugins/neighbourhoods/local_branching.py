"""Local branching limits how many columns may change (Fischetti and Lodi), so that more of them can be left free."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from bnb.core.plugin import Parameter
from bnb.core.rows import Origin, Rows, with_rows
from bnb.plugins.neighbourhoods.base import AtSolution, Part, Site, spec_of


class LocalBranching(AtSolution):
    spec = spec_of("local_branching", 70, radius=Parameter(10, "how many columns may change", least=1))
    prior = 0.3

    def part(self, site: Site, share: float) -> Part:
        problem = site.fixing(site.all_but(site.open, site.spreading(site.open, share), share))
        weights, constant = site.distance()
        row = Rows.of(sparse.csr_array(weights[None]), np.array([self.parameters["radius"] - constant]), Origin.CUT)
        return Part(replace(problem, lp=with_rows(problem.lp, row)))
