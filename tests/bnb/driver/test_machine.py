import math

from bnb.runtime.machine import cpu_quota, memory_quota


def lay_out(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder, folder / "membership"


def test_version_2_takes_the_tightest_limit_on_the_way_up(tmp_path):
    files = {
        "membership": "0::/jobs/ours\n",
        "jobs/cpu.max": "250000 100000\n",
        "jobs/ours/cpu.max": "max 100000\n",
        "jobs/memory.max": "max\n",
        "jobs/ours/memory.max": "4096\n",
    }
    assert cpu_quota(*lay_out(tmp_path, files)) == 2.5
    assert memory_quota(*lay_out(tmp_path, files)) == 4096


def test_version_1_inside_a_container(tmp_path):
    files = {
        "membership": "5:memory:/docker/abc\n4:cpu,cpuacct:/docker/abc\n",
        "cpu/cpu.cfs_quota_us": "300000\n",
        "cpu/cpu.cfs_period_us": "100000\n",
        "memory/memory.limit_in_bytes": "8192\n",
    }
    assert cpu_quota(*lay_out(tmp_path, files)) == 3
    assert memory_quota(*lay_out(tmp_path, files)) == 8192


def test_no_limit(tmp_path):
    files = {"membership": "4:cpu:/\n", "cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}
    assert cpu_quota(*lay_out(tmp_path, files)) == memory_quota(tmp_path, tmp_path / "absent") == math.inf
