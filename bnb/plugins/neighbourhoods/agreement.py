"""Neighbourhoods from the relaxation's point alone. It may be rough, so these need not wait for the root's LP."""

import numpy as np

from bnb.plugins.neighbourhoods.base import AtSolution, Part, Site, spec_of
from lpcore.arrays import BoolArray, FloatArray

USUAL_SHARE = 0.2
NOISE = 1e-3  # columns nearer than this are as good as equal, and drawn at random


class Agreement(AtSolution):
    """Frees the columns where the incumbent is furthest from the point, as RINS does."""

    spec = spec_of("agreement", 35)
    needs_point, first_share = True, USUAL_SHARE

    def part(self, site: Site, share: float) -> Part:
        return Part(site.fixing(_near(site, site.centre, share)))


class Rounded(AtSolution):
    """Frees the columns that the point leaves furthest from whole, or above their lower bounds; rounds the others."""

    spec = spec_of("rounded", 36)
    needs_incumbent, needs_point = False, True
    first_share = USUAL_SHARE

    def part(self, site: Site, share: float) -> Part:
        assert site.point is not None
        lower, whole = site.ground.problem.lp.col_lower, site.ground.inside(site.point)
        reference = whole if site.random.random() < 0.5 else np.where(whole - lower == 1, lower, whole)
        return Part(site.fixing(_near(site, reference, share), reference))


def _near(site: Site, reference: FloatArray, share: float) -> BoolArray:
    """The columns to fix. The usual share frees all those where the point differs, and a share of one all columns."""
    assert site.point is not None
    distance = np.minimum(np.abs(site.point - reference), 1.0)
    differing = float(np.mean(distance[site.open] > NOISE)) if site.open.any() else 0.0
    order = np.argsort(-(distance + NOISE / 10) * site.random.uniform(0.1, 1.0, len(distance))).astype(np.int32)
    return site.all_but(site.open, order, min(share / USUAL_SHARE, 1.0) * differing + share**3)
