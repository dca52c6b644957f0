"""Rock, paper, scissors with unequal stakes. One LP gives the first player's strategy, and its duals the second's."""

import numpy as np

import bnb

moves = ["rock", "paper", "scissors"]
payoff = np.array([[0.0, -1.0, 3.0], [1.0, 0.0, -2.0], [-2.0, 2.0, 0.0]])  # to the first player, who picks the row

model = bnb.Model()
chance, value = model.add_variables(len(moves), "chance"), model.add_variable("value", lower=None)
model.add(chance.sum() == 1)
replies = model.add(value - chance @ payoff <= 0, "reply")
model.set_objective(value, maximize=True)
result = model.solve()
first, second = result[chance], result.dual(replies)

print(f"The first player wins {result.objective:.4f} a round, and neither can do better.\n")
print(f"{'':10}{'first':>7}{'second':>8}")
for move, mine, theirs in zip(moves, first, second, strict=True):
    print(f"{move:10}{mine:7.3f}{theirs:8.3f}")
