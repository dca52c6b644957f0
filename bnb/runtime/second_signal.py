"""End the process at a second signal, even while Python cannot run its handlers.

A handler in C stands before Python's own, and passes on each signal that does not end the process. One request to stop
may arrive more than once: `timeout` signals its child and then the whole group, and a dropped connection brings a
SIGHUP from the kernel and another from the shell. So neither an echo nor a SIGHUP counts as a second signal.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.signal import SIG_DFL, SIGHUP, raise_, sighandler_t, signal
from cython.cimports.posix.signal import sigaction, sigaction_t
from cython.cimports.posix.unistd import _exit

if TYPE_CHECKING:
    from lpcore.clock import now
else:
    from cython.cimports.lpcore.clock import now

ECHO_SECONDS = cython.declare(cython.double, 0.1)

first_came = cython.declare(cython.double, -1.0)
exit_status = cython.declare(cython.int, 0)
pass_on = cython.declare(sighandler_t)


def on_signal(number: int) -> None:
    global first_came
    if first_came < 0:
        first_came = now()
    elif number != SIGHUP and now() - first_came > ECHO_SECONDS:
        if exit_status:
            _exit(exit_status)
        signal(number, SIG_DFL)
        raise_(number)
    pass_on(number)


def arm(numbers: Iterable[int], status: int, after_first: bool) -> None:
    """Watch these signals, which have handlers in Python, until `signal.signal` is next called for them.

    The process ends with this exit status, or for zero by the signal itself.
    """
    global first_came, exit_status, pass_on
    action = cython.declare(sigaction_t)
    first_came, exit_status = (first_came if first_came >= 0 else now()) if after_first else -1.0, status
    for number in numbers:
        sigaction(number, cython.NULL, cython.address(action))
        if action.sa_handler != on_signal:
            pass_on = cython.cast(sighandler_t, cython.cast(cython.p_void, action.sa_handler))
            action.sa_handler = on_signal
            sigaction(number, cython.address(action), cython.NULL)
