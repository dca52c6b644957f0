"""A solve whose allocations fail ends with a status, and the interpreter goes on."""

import subprocess
import sys

import pytest

from tests.support import sweeps

PROGRAM = """
import resource, sys
import psutil, bnb
from cluster.experiments.generators import Dice, SetCover

small, large = (SetCover(kind="set_cover", elements=n, sets=2 * n).build(Dice(0)) for n in (20, 20000))
bnb.solve(small, workers=1)
_, most = resource.getrlimit(resource.RLIMIT_AS)
for spare in range(0, 400, 4):
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + spare * 2**20, most))
    try:
        status = bnb.solve(large, workers=1, relax=sys.argv[1] == "lp", time_limit=0.5).status
    except MemoryError:  # not even the model could be checked
        continue
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (most, most))
    print(status)
    if status != "memory_limit":
        break
print(bnb.solve(small, workers=1).status)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
@pytest.mark.parametrize("kind", sweeps.sweep(["milp", "lp"]))
def test_a_failed_allocation_is_a_memory_limit(kind):
    done = subprocess.run([sys.executable, "-c", PROGRAM, kind], capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    first, *_, afterwards = done.stdout.split()
    assert (first, afterwards) == ("memory_limit", "optimal")
