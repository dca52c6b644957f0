"""Recover a signal with few nonzeros from fewer measurements than it has entries.

Least 1-norm is an LP, and is right given enough measurements. Fewest nonzeros is a MILP, and needs fewer.

python examples/sparse_recovery.py [PICTURE]
"""

import sys

import numpy as np

import bnb
from bnb.liftings import absolute, norm_1

LENGTH, LARGEST = 20, 3.0  # no entry is larger than this
signal = np.zeros(LENGTH)
signal[[2, 9, 15]] = [1.5, -2.0, 1.0]
sensors = np.random.default_rng(1).normal(size=(12, LENGTH))


def recover(measurements: int, exact: bool) -> np.ndarray:
    model = bnb.Model()
    x = model.add_variables(LENGTH, "x", lower=None)
    model.add(sensors[:measurements] @ x == sensors[:measurements] @ signal)
    if exact:
        used = model.add_variables(LENGTH, "used", binary=True)
        model.add(absolute(model, x) <= LARGEST * used)
        model.set_objective(used.sum())
    else:
        model.set_objective(norm_1(model, x))
    return model.solve()[x]


found = {(count, way): recover(count, exact=way == "MILP") for count in (6, 12) for way in ("1-norm", "MILP")}

print(f"The signal has {np.count_nonzero(signal)} nonzeros among {LENGTH} entries.")
for (count, way), x in found.items():
    print(f"{count:2} measurements, {way:6}: {(abs(x) > 1e-6).sum()} nonzeros, error {abs(x - signal).max():.3f}")

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(7, 4.2), layout="constrained")
    for panel, ((count, way), x) in zip(panels.flat, found.items(), strict=True):
        marks = [panel.bar(range(LENGTH), signal, color="0.8"), *panel.plot(x, ".")]
        panel.set(title=f"{way}, {count} measurements", xticks=range(0, LENGTH, 5))
    figure.legend(marks, ["signal", "recovered"], loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(sys.argv[1])
