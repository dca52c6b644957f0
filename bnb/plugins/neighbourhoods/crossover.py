"""Crossover frees the columns on which good solutions differ (Rothberg), and then their neighbours."""

import numpy as np

from bnb.plugins.neighbourhoods.base import AtSolution, Part, Site, spec_of


class Crossover(AtSolution):
    spec = spec_of("crossover", 60)
    prior = 0.5
    needs_others = True

    def part(self, site: Site, share: float) -> Part:
        differs = site.open & np.any([other != site.centre for other in site.others], axis=0)
        columns = site.random.permutation(np.flatnonzero(differs))
        rows = site.random.permutation(np.flatnonzero(np.bincount(site.ground.shape.columns[:, columns].indices)))
        around = site.spreading(site.open, share, rows)
        return Part(site.fixing(site.all_but(site.open, np.concatenate((columns, around[~differs[around]])), share)))
