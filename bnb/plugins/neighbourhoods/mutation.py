"""Mutation frees columns at random (Rothberg)."""

import numpy as np

from bnb.plugins.neighbourhoods.base import AtSolution, Part, Site, spec_of


class Mutation(AtSolution):
    """It draws from the support, and fixes no column at its lower bound: most of those follow anyway."""

    spec = spec_of("mutation", 50)

    def part(self, site: Site, share: float) -> Part:
        order = site.random.permutation(len(site.centre)).astype(np.int32)
        return Part(site.fixing(site.all_but(site.support, order, share)))
