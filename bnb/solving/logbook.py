"""A solve's progress for people: in a log file, and live in a notebook."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from bnb.core.options import Options
from bnb.core.result import Progress, Result
from bnb.errors import InputError
from bnb.model import Model
from bnb.modelling import display

Watcher: TypeAlias = Callable[[Progress], object]

QUIET_SECONDS = 0.5  # a notebook shows nothing of a shorter solve
REDRAW_SECONDS = 0.2


class LogFile(logging.Handler):
    """Takes the warnings of the thread that solves, so that solves side by side keep their own logs.

    A line that cannot be written is left out: the search is worth more than its log.
    """

    def __init__(self, file: BinaryIO, progress: Watcher | None) -> None:
        super().__init__()
        self.has_failed = False
        self.file, self.progress, self.thread = file, progress, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.write(f"{record.levelname.lower()}: {record.getMessage()}")

    def write(self, line: str) -> None:
        data = f"{line}\n".encode(errors="replace")
        try:
            while data:
                data = data[self.file.write(data) :]
        except OSError as error:
            if not self.has_failed:
                self.has_failed = True
                logging.getLogger("bnb").warning("%s: the log is incomplete: %s", self.file.name, error.strerror)

    def watch(self, moment: Progress) -> None:
        self.write(progress_line(moment))
        if self.progress is not None:
            self.progress(moment)


def logged(
    path: Path, model: Model, options: Options, progress: Watcher | None, solve: Callable[[Watcher], Result]
) -> Result:
    """Append an account of the solve to the file."""
    try:
        file = path.open("ab", buffering=0)
    except OSError as error:
        raise InputError(f"{path}: cannot write the log there: {error.strerror}") from None
    with file:
        log, logger = LogFile(file, progress), logging.getLogger("bnb")
        log.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')}  {display.model_summary(model)}")
        log.write(f"options: {options.model_dump_json(exclude_defaults=True)}")
        logger.addHandler(log)
        try:
            result = solve(log.watch)
        except Exception as error:
            log.write(f"failed: {error}\n")
            raise
        finally:
            logger.removeHandler(log)
        if shares := result.statistics.core_shares():
            log.write(f"cores: {shares}")
        log.write(f"{result_line(result)}\n")
        return result


def progress_line(moment: Progress) -> str:
    work = f"{moment.iterations:,} iterations" if moment.iterations else f"{moment.nodes:,} nodes"
    return f"{'*' if moment.improved else ' '}{moment.seconds:8.2f} s  {work}  {_standing(moment)}"


def result_line(result: Result) -> str:
    return f"{result.status}: {_standing(result)}  {result.nodes:,} nodes  {result.seconds:.3f} s"


def _standing(state: Progress | Result) -> str:
    return "  ".join(f"{key} {value}" for key, value in display.facts(state, ("objective", "bound", "gap")))


@contextmanager
def live_table() -> Iterator[Watcher]:
    """Shows the last report in the notebook's cell, until the solve ends."""
    shown: Any = None
    due = QUIET_SECONDS

    def watch(moment: Progress) -> None:
        nonlocal shown, due
        if moment.seconds >= due:
            keys = "objective", "bound", "gap", "nodes", "open_nodes", "workers", "seconds"
            table = {"text/plain": progress_line(moment), "text/html": display.row_html(display.facts(moment, keys))}
            if shown is None:
                shown = import_module("IPython.display").display(table, raw=True, display_id=True)
            else:
                shown.update(table, raw=True)
            due = moment.seconds + REDRAW_SECONDS

    try:
        yield watch
    finally:
        if shown is not None:
            shown.update({"text/plain": "", "text/html": ""}, raw=True)


def in_a_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") and threading.current_thread() is threading.main_thread()
