"""What should a workshop make, what is one more hour of each machine worth, and how far do those answers hold?"""

import numpy as np

import bnb

products, profit = ["chairs", "tables", "shelves"], np.array([45.0, 80.0, 30.0])
machines, hours = ["saw", "lathe", "paint"], np.array([400.0, 450.0, 300.0])
needs = np.array([[1.0, 4.0, 2.0], [3.0, 2.0, 1.0], [1.0, 1.0, 1.0]])  # hours of each machine for each product

model = bnb.Model()
for product in products:
    model.add_variable(product)
for machine, row, available in zip(machines, needs, hours, strict=True):
    model.add(row @ model.variables <= available, machine)
model.set_objective(profit @ model.variables, maximize=True)
result = bnb.solve(model, sensitivity=True)

print(f"Profit: {result.objective:g}\n")
for product, column in result.sensitivity["columns"].items():
    low, high = column["cost_range"]
    print(f"{product:8} make {column['value']:4g}; the plan holds while one earns from {low:g} to {high:g}")
print()
for machine, row in result.sensitivity["rows"].items():
    low, high = row["side_range"]
    print(f"{machine:8} {row['slack']:4g} hours idle; an hour is worth {row['dual']:g}, from {low:g} to {high:g} hours")
