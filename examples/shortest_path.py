"""A shortest path is the cheapest way to send one unit. The duals place the towns so that no road is overstretched."""

import bnb

roads = {"AB": 4, "AC": 2, "CB": 1, "BD": 5, "CD": 8, "CE": 10, "DE": 2, "DF": 6, "EF": 3}
source, target = "A", "F"

model = bnb.Model()
use = {road: model.add_variable(road, cost=length) for road, length in roads.items()}
balance = {}
for town in sorted(set("".join(roads)) - {source}):  # without a row, the source has the potential 0
    arriving, leaving = (sum(use[road] for road in roads if road[end] == town) for end in (1, 0))
    balance[town] = model.add(arriving - leaving == int(town == target), town)
result = model.solve()

path = [road for road in roads if result[use[road]] > 0.5]
potential = {source: 0.0} | {town: result.dual(row) for town, row in balance.items()}

print(f"From {source} to {target}: {result.objective:g}, by {', '.join(path)}")
print("Potentials:", ", ".join(f"{town} {value:g}" for town, value in potential.items()))
print(f"No road climbs by more than its length, so no route is shorter than {potential[target]:g}.")
