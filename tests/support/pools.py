"""Run a solve on a pool that a test can interfere with."""

from bnb.runtime import staffing
from bnb.runtime.protocol import Done, find_pool


def interfere(monkeypatch, name, after_outcomes, action):
    """Call `action(pool, worker)` once, for the worker that sent the outcome with this number."""

    class Watched(find_pool(name)):
        outcomes = 0

        def receive(self, timeout):
            reports = super().receive(timeout)
            for worker, report in reports:
                if isinstance(report, Done):
                    self.outcomes += 1
                    if self.outcomes == after_outcomes:
                        action(self, worker)
            return reports

    monkeypatch.setattr(staffing, "find_pool", lambda _name: Watched)


def calls(result, name):
    tally = result.statistics.tallies.get(name)
    return tally.calls if tally else 0
