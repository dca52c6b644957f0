"""Routes for vans of limited load, with user cuts.

Any set of stops must be entered and left by as many vans as its load needs. There are too many such rows to write, so
one function finds those that a point breaks: as lazy rows at whole points, and as cuts at fractional ones.
"""

import itertools
import math

import numpy as np

import bnb
from bnb.modelling import Comparison

random = np.random.default_rng(3)
stops, van = range(1, 12), 20  # place 0 is the depot
place = random.uniform(0, 100, (len(stops) + 1, 2))
load = {stop: int(random.integers(3, 10)) for stop in stops}
length = {(a, b): round(math.dist(place[a], place[b])) for a, b in itertools.combinations(range(len(place)), 2)}

model = bnb.Model(name="routes")
most = {road: 2 if 0 in road else 1 for road in length}  # a van may serve a single stop, and come back
driven = model.add_variables(index=length, name="driven", integer=True, upper=most, cost=length)
model.add({stop: driven.sum(stop, "*") + driven.sum("*", stop) == 2 for stop in stops}, "visit")


def overloaded_sets(point: bnb.Solution) -> list[Comparison]:
    """Grow a set from each stop, always by the stop that is most tightly joined to it."""
    use = point[driven].to_dict()
    found = {}
    for first in stops:
        inside = {first}
        while outside := set(stops) - inside:
            inside.add(max(sorted(outside), key=lambda new: sum(use[min(new, old), max(new, old)] for old in inside)))
            border = [road for road in length if len(inside.intersection(road)) == 1]
            needed = 2 * math.ceil(sum(load[stop] for stop in inside) / van)
            if sum(use[road] for road in border) < needed - 1e-4:
                found[frozenset(inside)] = driven[border].sum() >= needed
    return list(found.values())


result = model.solve(lazy=overloaded_sets, separate=overloaded_sets, gap=0)

roads = [road for road, times in result[driven].items() for _ in range(round(times))]
cuts = result.statistics.tallies["driver.separate_callback"].found
print(f"Length {result.objective:g}, after {cuts} cuts and {result.nodes} nodes")
routes = []
while roads:
    route = [0]
    while len(route) == 1 or route[-1]:
        roads.remove(road := next(road for road in roads if route[-1] in road))
        route.append(sum(road) - route[-1])
    routes.append(route)
    print(f"  {' -> '.join(map(str, route))}, with a load of {sum(load.get(stop, 0) for stop in route)}")
