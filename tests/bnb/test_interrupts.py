"""Signals and other requests to stop, as a program that calls `bnb.solve` meets them."""

import asyncio
import signal
import subprocess
import sys
import threading

import pytest

import bnb
import lpcore.sensitivity
from tests.cluster.test_cli import ENVIRONMENT
from tests.support.tree_models import dense_model, fair_split

ENDLESS = {"workers": 1, "time_limit": 100}


def press_ctrl_c(times=1):
    """A progress callback that does so at the first report."""
    left = [times]

    def press(_):
        while left[0]:
            left[0] -= 1
            signal.raise_signal(signal.SIGINT)

    return press


def test_under_asyncio_the_first_ctrl_c_ends_the_solve_and_the_program_goes_on():
    async def main():
        handler = signal.getsignal(signal.SIGINT)
        result = bnb.solve(fair_split(48), progress=press_ctrl_c(), **ENDLESS)
        await asyncio.sleep(0)
        return result.status, signal.getsignal(signal.SIGINT) is handler

    assert asyncio.run(main()) == ("interrupted", True)


def test_under_asyncio_ctrl_c_also_ends_a_solve_in_a_thread():
    results, main_thread, pressed = [], threading.get_ident(), threading.Event()

    def press(_):
        if not pressed.is_set():
            pressed.set()
            signal.pthread_kill(main_thread, signal.SIGINT)

    async def main():
        await asyncio.to_thread(lambda: results.append(bnb.solve(fair_split(48), progress=press, **ENDLESS)))

    with pytest.raises(KeyboardInterrupt):
        asyncio.run(main())
    assert results[0].status == "interrupted"


def test_a_second_ctrl_c_raises():
    with pytest.raises(KeyboardInterrupt):
        bnb.solve(fair_split(48), progress=press_ctrl_c(2), **ENDLESS)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_handler_of_the_programs_own_is_left_alone():
    heard = []
    before = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        assert bnb.solve(fair_split(10), progress=press_ctrl_c(), workers=1).status == "optimal" and heard
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("integer", [False, True])
def test_ctrl_c_stops_a_sensitivity_analysis_and_keeps_the_answer(monkeypatch, integer):
    narrow = lpcore.sensitivity.narrow_cost_moves

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        assert arguments[-1].expired()  # the kernel's clock has heard
        narrow(*arguments)

    monkeypatch.setattr(lpcore.sensitivity, "narrow_cost_moves", interrupted)
    model = dense_model([-1, -2], [[1, 1], [1, 3]], -100, [4, 6], 0, 10, [integer, False])
    result = bnb.solve(model, sensitivity=True, workers=1)
    assert (result.status, result.sensitivity) == ("interrupted", None)
    assert (result.objective, result.bound) == pytest.approx((-5, -5), rel=1e-4)


def test_a_limit_does_not_stop_the_sensitivity_analysis():
    result = bnb.solve(fair_split(48), sensitivity=True, solution_limit=1, workers=1)
    assert result.status == "solution_limit" and result.sensitivity is not None


def test_a_closed_pipe_in_the_progress_callback_is_raised_after_the_checkpoint(tmp_path):
    seen = []

    def progress(moment):
        seen.append(moment)
        if moment.objective is not None:
            raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        bnb.solve(fair_split(48), progress=progress, checkpoint=tmp_path / "saved", **ENDLESS)
    kept = bnb.solve(fair_split(48), resume=tmp_path / "saved", time_limit=0, workers=1)
    assert kept.objective <= seen[-1].objective


SIGNALLED = """
import signal, sys, bnb
from tests.support.tree_models import fair_split

def progress(moment):
    if moment.objective is not None and not sent:
        sent.append(True)
        for _ in range(2):  # as `timeout` does, or a shell that hangs up
            signal.raise_signal(int(sys.argv[1]))

sent = []
bnb.solve(fair_split(48), progress=progress, checkpoint=sys.argv[2], workers=1, time_limit=100)
"""


@pytest.mark.parametrize("number", [signal.SIGHUP, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)])
def test_a_signal_and_its_echo_kill_the_program_only_after_the_checkpoint(tmp_path, number):
    done = subprocess.run([sys.executable, "-c", SIGNALLED, str(int(number)), tmp_path / "saved"], env=ENVIRONMENT)
    assert done.returncode == -number
    assert bnb.solve(fair_split(48), resume=tmp_path / "saved", time_limit=0, workers=1).objective is not None
