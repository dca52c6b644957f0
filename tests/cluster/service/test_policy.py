import math
import random
from collections import Counter
from types import SimpleNamespace

from cluster.service.policy import Claim, RecentUse, level, share, width
from cluster.service.pulse import Pulse
from cluster.service.turn import Turn


def claims(*jobs):
    """Each job is its priority, seconds so far and width; they are named a, b, ... from the oldest."""
    return [Claim("abcdefgh"[k], priority, level(seconds), k, wide) for k, (priority, seconds, wide) in enumerate(jobs)]


def test_flexible_jobs_split_the_workers_and_the_oldest_gets_the_odd_one():
    assert share(claims((0, 0, None), (0, 0, None), (0, 0, 3)), 8, 8) == {"a": 3, "b": 2, "c": 3}


def test_priority_comes_before_age_and_takes_the_spare_workers():
    assert share(claims((0, 0, None), (1, 9999, None)), 4, 4) == {"b": 3, "a": 1}
    assert share(claims((0, 0, None), (1, 9999, None)), 1, 1) == {"b": 1}


def test_a_long_job_gives_way_to_a_new_one_until_that_has_run_about_as_long():
    assert share(claims((0, 100, None), (0, 0, None)), 1, 1) == {"b": 1}
    assert share(claims((0, 100, None), (0, 70, None)), 1, 1) == {"a": 1}


def test_narrow_jobs_do_not_slip_past_a_wide_one():
    assert share(claims((0, 0, 1), (0, 0, 4), (0, 0, 1)), 4, 4) == {"a": 1}


def test_shares_never_pass_the_capacity_and_leave_none_idle_beside_a_flexible_job():
    rng = random.Random(0)
    for _ in range(500):
        capacity = rng.randint(1, 9)
        widths = [width({"workers": rng.choice([None, 1, 3, 20])}, capacity) for _ in range(rng.randint(1, 8))]
        wanted = claims(*[(rng.randint(0, 2), rng.choice([0, 10, 100]), wide) for wide in widths])
        shares = share(wanted, capacity, capacity)
        running = [claim for claim in wanted if claim.id in shares]
        assert 0 < sum(shares.values()) <= capacity
        assert all(shares[claim.id] == claim.width for claim in running if claim.width)
        assert sum(shares.values()) == capacity or all(claim.width for claim in running)


def of(owner, count, wide=None, priority=0):
    return [Claim(f"{owner}{k}", priority, 0, k, wide, owner) for k in range(count)]


def by_owner(shares):
    held = Counter()
    for job, workers in shares.items():
        held[job[0]] += workers
    return held


def test_users_get_equal_parts_whatever_their_jobs_and_priorities():
    assert by_owner(share(of("a", 100, 1, priority=1000) + of("b", 1) + of("c", 2, 1), 10, 10)) == {
        "a": 4,
        "b": 4,
        "c": 2,
    }
    assert by_owner(share(of("a", 100) + of("b", 1), 1, 1, {"a": 0.2, "b": 0.1})) == {"b": 1}


def test_a_quota_holds_and_leaves_the_rest_to_others():
    assert by_owner(share(of("a", 9) + of("b", 1), 8, 8, quotas={"a": 2})) == {"a": 2, "b": 6}
    assert by_owner(share(of("a", 1), 8, 8, quotas={"a": 2})) == {"a": 2}


def test_users_who_cannot_all_run_take_turns_evenly_and_seldom():
    for wanted, capacity in ((of("a", 100) + of("b", 1) + of("c", 5), 1), (of("a", 1, 4) + of("b", 50, 1), 4)):
        use, held, totals, swaps = RecentUse(0), {}, Counter(), 0
        for second in range(1, 3600):
            use.advance(second, held)
            before, held = held, by_owner(share(wanted, capacity, capacity, use.standing(held)))
            totals, swaps = totals + held, swaps + (held != before)
        assert len(totals) == len({claim.owner for claim in wanted})
        assert min(totals.values()) > 0.9 * max(totals.values())
        assert swaps < 150


def hangs_after(share_of_a_core, time_left=math.inf, heard_until=1):
    pulse = Pulse(0, time_left)
    for now in range(1, 5000):
        if now <= heard_until:
            pulse.hear(now)
        if pulse.is_hung(now, 1, None if share_of_a_core is None else share_of_a_core * now, timeout=20):
            return now
    return None


def test_a_silent_runner_is_hung_if_it_idles_or_passes_its_limit():
    assert hangs_after(0) == hangs_after(0.005) == 22
    assert hangs_after(1, time_left=5) == 21
    assert hangs_after(1, time_left=100) == 102
    assert hangs_after(0.1) == hangs_after(None) == 2001
    assert hangs_after(0, time_left=5, heard_until=5000) is None


def steered(shares_by_time, quick=False, **options):
    orders = []
    now = 0
    runner = SimpleNamespace(send=orders.append, processor_seconds=lambda: now / 2)
    turn = Turn(SimpleNamespace(seconds=0, options=options), runner, 2, quick, began=0)
    for now, workers in shares_by_time.items():
        turn.steer(workers, now)
    return turn, orders


def test_a_turn_is_cut_only_for_a_lasting_claim():
    assert steered({5: 1, 5.1: 2, 6: 1, 6.1: 2})[1] == []
    assert steered({5: 1, 6: 1, 7: 1})[1] == ["yield"]


def test_a_quick_turn_lasts_a_second_of_processor_time():
    assert steered({0.5: 0, 1.5: 0}, quick=True)[1] == []
    assert steered({0.5: 0, 2.5: 0}, quick=True)[1] == ["pause"]


def test_a_job_that_cannot_yield_stops_blocking_others():
    turn, orders = steered({5: 0, 6: 0}, deterministic=True)
    assert orders == []
    assert (turn.holds(0, 6.1), turn.holds(0, 10)) == (2, 0)
