"""Fit a line to data with outliers. The 1-norm ignores them, and the max-norm is ruled by them.

python examples/regression.py [PICTURE]
"""

import sys
from collections.abc import Callable

import numpy as np

import bnb
from bnb.liftings import norm_1, norm_max
from bnb.modelling import Expression

t = np.linspace(0, 10, 25)
y = 2 * t + 1 + np.random.default_rng(0).normal(0, 0.3, len(t))
y[[3, 20, 22]] += [9, -12, -10]


def fit(norm: Callable[..., Expression]) -> tuple[float, float, float]:
    model = bnb.Model()
    slope, intercept = model.add_variable("slope", lower=None), model.add_variable("intercept", lower=None)
    model.set_objective(norm(model, slope * t + intercept - y))
    result = model.solve()
    return result[slope], result[intercept], result.objective


fits = {"1-norm": fit(norm_1), "max-norm": fit(norm_max)}

print("The data follow y = 2 t + 1, but for three outliers.")
for name, (slope, intercept, error) in fits.items():
    print(f"{name:9} y = {slope:.3f} t + {intercept:.3f}, with an error of {error:.3f} in that norm")

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    plt.figure(figsize=(6, 3.6), layout="constrained")
    plt.plot(t, y, "k.", label="data")
    for name, (slope, intercept, _) in fits.items():
        plt.plot(t, slope * t + intercept, label=name)
    plt.gca().set(xlabel="t", ylabel="y")
    plt.legend()
    plt.savefig(sys.argv[1])
