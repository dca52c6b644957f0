"""A window frees a few runs of neighbouring columns. Models tend to list theirs by period, place or machine."""

import numpy as np

from bnb.plugins.neighbourhoods.base import AtSolution, Part, Site, spec_of

MOST_RUNS = 4


class Window(AtSolution):
    spec = spec_of("window", 40)

    def part(self, site: Site, share: float) -> Part:
        columns, runs = np.flatnonzero(site.open), int(site.random.integers(1, MOST_RUNS + 1))
        steps = np.arange(len(columns))[:, None] + site.random.integers(max(len(columns), 1), size=runs)
        places = steps[: max(2, int(share * len(columns) / runs))] % max(len(columns), 1)
        fixed = site.open
        fixed[columns[places.ravel()]] = False
        return Part(site.fixing(fixed))
