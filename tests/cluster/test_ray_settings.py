"""Ray as programs set it up around a solve."""

import os
import subprocess
import sys

import pytest

import bnb
from bnb.errors import InputError
from cluster.pools import ray_pool, ray_session

INSIDE_A_PROGRAM = """
import ray, bnb
from ray._private.authentication.authentication_utils import is_token_auth_enabled
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy
from cluster.experiments.generators import Dice, Knapsack
from cluster.pools.ray_session import ray_session

model = Knapsack(kind="knapsack", items=30, constraints=5).build(Dice(1))

@ray.remote(num_cpus=2)
def trial():
    result = bnb.solve(model, backend="ray", address="auto", cluster_timeout=60)
    return result.status, result.objective

with ray_session(None, 2):
    print(is_token_auth_enabled())
    group = ray.util.placement_group([{"CPU": 2}])
    answer = ray.get(trial.options(scheduling_strategy=PlacementGroupSchedulingStrategy(group)).remote())
    print(answer == ("optimal", bnb.solve(model, workers=1).objective))
    try:
        bnb.solve(model, backend="ray", address="127.0.0.1:1")
    except bnb.InputError as error:
        print("already connected" in str(error))
"""


@pytest.mark.slow
def test_a_placement_group_an_inherited_mode_and_another_address():
    environment = os.environ | {"RAY_AUTH_MODE": "disabled"}
    command = [sys.executable, "-c", INSIDE_A_PROGRAM]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, env=environment)
    assert done.stdout.split() == ["True"] * 3, done.stderr


def test_ray_client_is_refused_when_the_environment_names_it(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "ray://127.0.0.1:1")
    with pytest.raises(InputError, match="run bnb on a cluster node"):
        bnb.solve("examples/models/facility_location.lp", backend="ray", address="auto")


def test_one_head_has_several_names():
    assert ray_session._is_the_same_head("localhost:6379", "127.0.0.1:6379")
    assert not ray_session._is_the_same_head("localhost:6380", "127.0.0.1:6379")


def test_the_object_store_fits_a_small_container(monkeypatch):
    monkeypatch.setattr(ray_session.machine, "usable_memory", lambda: 2**30)
    assert ray_session.object_store_bytes() <= 2**30 / 9


def test_a_kill_for_memory_is_reported_by_its_cause():
    import ray

    error = ray.exceptions.OutOfMemoryError("Killed: the node is low on memory.\nUsage: 97%\n\nSee the manual.")
    assert ray_pool._cause(error) == "Killed: the node is low on memory. Usage: 97%"
