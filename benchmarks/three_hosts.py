"""Solve on three hosts with Ray, kill the driver of one, cut another off, add a fourth, and check the optimum.

    sudo python benchmarks/three_hosts.py mas74.mps.gz 11801.18572

The hosts are network namespaces on one bridge, with no route to anywhere else. The script runs in network, mount and
process namespaces of its own, so the hosts and all their processes vanish when it ends. The model should take a
minute or so. Needs Linux, root, iproute2 and util-linux.
"""

import argparse
import json
import math
import os
import re
import secrets
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import psutil

PORT = 6379
HEAD, KILLED, CUT_OFF, LATECOMER = 1, 2, 3, 4
CPUS = {HEAD: 1, KILLED: 2, CUT_OFF: 1, LATECOMER: 1}
BIN = Path(sys.executable).parent


def address(host: int) -> str:
    return f"10.77.0.{host}"


def ip(*words: str) -> str:
    return subprocess.run(["ip", *words], check=True, capture_output=True, text=True).stdout


def on(host: int, *command: object) -> list[str]:
    return ["ip", "netns", "exec", f"host{host}", *map(str, command)]


def isolate(home: Path) -> None:
    """Make the bridge, and an environment in which Ray asks nothing of the outside and writes only under `home`."""
    Path("/run/netns").mkdir(exist_ok=True)
    subprocess.run(["mount", "-t", "tmpfs", "hosts", "/run/netns"], check=True)
    ip("link", "add", "switch", "type", "bridge")
    ip("link", "set", "switch", "up")
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    os.environ.update(
        HOME=str(home),
        RAY_TMPDIR=str(home),
        RAY_AUTH_TOKEN=secrets.token_hex(32),
        RAY_USAGE_STATS_ENABLED="0",
        RAY_USAGE_STATS_REPORT_URL="http://127.0.0.1:9",
    )


def add_host(host: int) -> None:
    name = f"host{host}"
    ip("netns", "add", name)
    ip("link", "add", f"cable{host}", "type", "veth", "peer", "name", "eth0", "netns", name)
    ip("link", "set", f"cable{host}", "master", "switch", "up")
    ip("-n", name, "address", "add", f"{address(host)}/24", "dev", "eth0")
    for device in ("lo", "eth0"):
        ip("-n", name, "link", "set", device, "up")
    if ip("-n", name, "route", "show", "default"):
        sys.exit(f"{name} has a default route")
    role = (
        ["--head", f"--port={PORT}", "--include-dashboard=false"]
        if host == HEAD
        else [f"--address={address(HEAD)}:{PORT}"]
    )
    resources = [f"--num-cpus={CPUS[host]}", "--num-gpus=0", f"--object-store-memory={100 * 2**20}"]
    start = on(host, BIN / "ray", "start", *role, *resources, f"--node-ip-address={address(host)}")
    with tempfile.TemporaryFile("w+") as log:
        if subprocess.run(start, stdout=log, stderr=log, check=False).returncode:
            log.seek(0)
            sys.exit(f"ray start failed on {name}:\n{log.read()}")
    print(f">>> {name} is up at {address(host)}", flush=True)


def kill_the_driver_on(host: int) -> int:
    """It is the child of a Ray actor, and the parent of the host's workers. Returns their number."""
    for pid in ip("netns", "pids", f"host{host}").split():
        with suppress(psutil.Error):
            process = psutil.Process(int(pid))
            if "ray::BnbWorker" in "".join(process.parent().cmdline()[:1]) and (workers := process.children()):
                process.kill()
                print(f">>> the driver on host{host} is killed", flush=True)
                return len(workers)
    return 0


def solve_through_the_trouble(model: str) -> tuple[dict, dict[str, bool]]:
    command = [BIN / "bnb", "solve", model, "--json", "--statistics", "--address", f"{address(HEAD)}:{PORT}"]
    command += ["--set", "worker_timeout=10", "--set", "cluster_timeout=120"]
    drivers: defaultdict[str, list[str]] = defaultdict(list)  # their numbers, by address
    lost: set[str] = set()
    orphans, cut = 0, False
    all_in_the_tree = rf"[ *] +[\d.]+s +[\d,]{{5,}} .* {CPUS[HEAD] + CPUS[KILLED] + CPUS[CUT_OFF]}$"
    with tempfile.TemporaryFile("w+") as output:
        with subprocess.Popen(on(HEAD, *command), stdout=output, stderr=subprocess.PIPE, text=True) as solve:
            for line in solve.stderr or ():
                print(line, end="", flush=True)
                if joined := re.search(r"host (\d+) joins on (\S+)", line):
                    drivers[joined[2]].append(joined[1])
                lost.update(re.findall(r"host (\d+) is lost", line))
                if cut or not re.match(all_in_the_tree, line):
                    continue
                if not orphans:
                    orphans = kill_the_driver_on(KILLED)
                elif len(drivers[address(KILLED)]) > 1:
                    ip("link", "set", f"cable{CUT_OFF}", "down")
                    print(f">>> host{CUT_OFF} is cut off", flush=True)
                    cut = True
                    add_host(LATECOMER)
        output.seek(0)
        answer = json.loads(output.read() or "{}")
    return answer, {
        "the hosts' drivers searched and reported": "driver.host_reports" in answer.get("statistics", {}),
        "the driver of two workers was killed in mid-solve": orphans == CPUS[KILLED],
        "its loss was noticed": not lost.isdisjoint(drivers[address(KILLED)]),
        "a new driver took its place": len(drivers[address(KILLED)]) > 1,
        "a host was cut off in mid-solve": cut,
        "it was given up": not lost.isdisjoint(drivers[address(CUT_OFF)]),
        "the added host joined": bool(drivers[address(LATECOMER)]),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model")
    parser.add_argument("optimum", type=float)
    arguments = parser.parse_args()
    if os.getpid() != 1 or "BNB_IN_OWN_NAMESPACES" not in os.environ:
        with tempfile.TemporaryDirectory(prefix="bnb-", dir="/tmp") as home:
            unshare = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
            environment = os.environ | {"BNB_IN_OWN_NAMESPACES": home}
            return subprocess.run([*unshare, sys.executable, *sys.argv], env=environment, check=False).returncode

    isolate(Path(os.environ["BNB_IN_OWN_NAMESPACES"]))
    for host in range(HEAD, LATECOMER):
        add_host(host)
    answer, checks = solve_through_the_trouble(arguments.model)
    checks["the optimum is right"] = answer.get("status") == "optimal" and math.isclose(
        answer["objective"], arguments.optimum, rel_tol=1e-4, abs_tol=1e-6
    )
    for check, holds in checks.items():
        print(f"{'ok    ' if holds else 'FAILED'} {check}")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
