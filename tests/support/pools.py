"""Run a solve on a pool that a test can interfere with."""

from bnb.runtime import staffing
from bnb.runtime.protocol import Done, Joined, find_pool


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


class Letters:
    """A pool of two workers that do nothing. The test reads what is `sent`, fills the `inbox` and sets the `time`."""

    message_seconds = driver_seconds = 1e-4

    def __init__(self):
        self.sent, self.inbox, self.time = {0: [], 1: []}, [(0, Joined()), (1, Joined())], 0.0

    def now(self):
        return self.time

    def share(self, worker, load):
        pass

    def send(self, worker, task):
        self.sent[worker].append(task)

    def receive(self, timeout):
        reports, self.inbox = self.inbox, []
        return reports
