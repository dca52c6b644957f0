import random
from types import SimpleNamespace

from cluster.service.policy import Claim, level, share, width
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
