"""Neighbourhoods grown along the constraint graph, so that the free columns have rows in common."""

import numpy as np

from bnb.plugins.neighbourhoods.base import AtSolution, Part, Site, spec_of


class Graph(AtSolution):
    """The integer columns that are not reached are fixed."""

    spec = spec_of("graph", 30)

    def part(self, site: Site, share: float) -> Part:
        return Part(site.fixing(site.all_but(site.open, site.spreading(site.open, share), share)))


class Support(AtSolution):
    """Only columns above their lower bounds are fixed. That suits assignments, where those decide all the others."""

    spec = spec_of("support", 31)

    def part(self, site: Site, share: float) -> Part:
        return Part(site.fixing(site.all_but(site.support, site.spreading(site.support, share), share)))


class Patch(AtSolution):
    """The continuous columns that are not reached are fixed too, which keeps the LP small."""

    spec = spec_of("patch", 32)
    prior = 0.5
    needs_continuous = True

    def part(self, site: Site, share: float) -> Part:
        fixed = np.ones(len(site.centre), dtype=bool)
        fixed[site.spreading(site.open, share)] = False
        return Part(site.fixing(fixed))
