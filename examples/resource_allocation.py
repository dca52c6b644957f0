"""Spend a budget on projects: first when a share of a project earns its share, then when it is all or nothing."""

import numpy as np

import bnb

projects = ["roof", "boiler", "solar", "windows", "lighting", "lift"]
cost = np.array([42.0, 25.0, 61.0, 33.0, 12.0, 48.0])
saving = np.array([58.0, 39.0, 90.0, 40.0, 20.0, 51.0])
budget = 120.0


def allocate(whole: bool) -> tuple[float, np.ndarray]:
    model = bnb.Model()
    share = model.add_variables(len(projects), "share", upper=1, integer=whole)
    model.add(cost @ share <= budget, "budget")
    model.set_objective(saving @ share, maximize=True)
    result = model.solve()
    return result.objective, result[share]


(divisible, shares), (indivisible, chosen) = allocate(whole=False), allocate(whole=True)

print(f"{'project':10}{'saving/cost':>12}{'in shares':>11}{'whole':>7}")
for k in np.argsort(-saving / cost):
    print(f"{projects[k]:10}{saving[k] / cost[k]:12.2f}{shares[k]:11.2f}{chosen[k]:7.0f}")
print(f"{'saving':22}{divisible:11.1f}{indivisible:7.0f}")
print(f"\nRounding the shares down would save only {saving @ np.floor(shares + 1e-9):g}.")
