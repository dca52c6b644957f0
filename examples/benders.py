"""Which depots to open, by Benders' decomposition: the master chooses depots, and an LP prices their shipping.

The LP is solved again for each candidate, with other sides. Its duals give a row that holds for every choice.
"""

import numpy as np

import bnb
from bnb.modelling import Comparison

random = np.random.default_rng(4)
depots, shops = 8, 15
rent, room = random.integers(60, 140, depots), random.integers(12, 24, depots)
demand = random.integers(1, 7, shops)
distance = random.integers(1, 30, (depots, shops))

routing = bnb.Model(name="shipping")
shipped = routing.add_variables((depots, shops), "shipped", cost=distance)
routing.add(shipped.sum(axis=0) == demand, "demand")
capacity = routing.add(shipped.sum(axis=1) <= room, "capacity")

master = bnb.Model(name="depots")
is_open = master.add_variables(depots, "open", binary=True, cost=rent)
shipping = master.add_variable("shipping", cost=1)
master.add(room @ is_open >= demand.sum())  # so that the shipping is always feasible
cuts = []


def price_the_shipping(candidate: bnb.Solution) -> Comparison | None:
    chosen = candidate[is_open]
    capacity.upper = room * chosen
    priced = routing.solve()
    if candidate[shipping] >= priced.objective - 1e-6:
        return None
    cuts.append(shipping >= priced.objective + (priced.dual(capacity) * room) @ (is_open - chosen))
    return cuts[-1]


result = master.solve(lazy=price_the_shipping, gap=0)

print(f"Open the depots {np.flatnonzero(result[is_open]).tolist()}, for {result.objective:g} in all.")
print(f"Shipping costs {result[shipping]:g}; {len(cuts)} cuts were needed, for {2**depots} possible choices.")
