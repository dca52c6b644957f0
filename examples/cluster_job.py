"""A job from start to end: build a model, send it to a job server, follow it, fetch the answer, and clean up.

Start a server first, with `--address` if it is to use a Ray cluster:

    export BNB_TOKEN=choose-a-secret BNB_SERVER=http://127.0.0.1:8000
    bnb serve --port 8000 --data-dir jobs &
    python examples/cluster_job.py
"""

import sys

import numpy as np

import bnb
from cluster.service import Client

rng = np.random.default_rng(0)
sites, customers = rng.uniform(0, 100, (10, 2)), rng.uniform(0, 100, (30, 2))
distance = np.linalg.norm(sites[:, None] - customers, axis=2)
rent = rng.uniform(80, 160, len(sites))

model = bnb.Model(name="depots")
opened = model.add_variables(len(sites), "open", binary=True, cost=rent)
serves = model.add_variables(distance.shape, "serves", cost=distance)
model.add(serves.sum(axis=0) == 1, "served")
model.add(serves <= opened[:, None], "needs_open")


def report(progress: bnb.Progress) -> None:
    if progress.improved:
        print(f"  {progress.seconds:.2f} s: a plan that costs {progress.objective:.2f}")


try:
    with Client() as client:
        job = client.submit(model, name="depots.mps", time_limit=60, gap=0)
        print(f"Job {job.id} is {job.state}.")
        result = client.result(job.id, progress=report)
        print(f"The job has {client.job(job.id).state}: {result.status}, with the bound {result.bound:.2f}.")
        client.delete(job.id)
except (bnb.InputError, bnb.SolveError) as error:
    sys.exit(f"{error}\n\n{__doc__}")

chosen = [site for site, column in enumerate(opened) if result.solution[column.name] > 0.5]
print(f"Open the depots {chosen}, at a cost of {result.objective:.2f}.")
