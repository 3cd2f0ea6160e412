"""Waiting for a run, and stopping it on Ctrl-C."""

import atexit
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from . import _core
from ._errors import Error

POLL_S = 0.1
EXIT_STATUS_OF_CTRL_C = 130

# Runs that were left by a second Ctrl-C, with a part that had not returned.
_abandoned: list[_core.Run] = []


def finish(running: _core.Run, meanwhile: Callable[[], None], *, is_stored: bool, poll_s: float = POLL_S) -> bytes:
    """Waits for the run's end. The engine has its own threads, so this one stays free to notice Ctrl-C."""
    try:
        while (outcome := running.wait(poll_s)) is None:
            meanwhile()
        return outcome
    except BaseException as cause:
        in_part = _stop(running, is_stored)
        if not isinstance(cause, KeyboardInterrupt):
            raise
        # That of an interrupted part has the user's own line in its traceback.
        interrupt = in_part or cause
    raise interrupt


def _stop(running: _core.Run, is_stored: bool) -> KeyboardInterrupt | None:
    """Returns the exception with which a part was interrupted, if one did not return by itself."""
    try:
        running.stop()
        # Without a folder it does not matter if saving fails.
        with suppress(*[] if is_stored else [Error]):
            while running.wait(POLL_S) is None:
                pass
    except KeyboardInterrupt as interrupt:
        if _is_over(running):
            return interrupt
        running.abandon()
        _abandoned.append(running)
        atexit.unregister(_leave)
        atexit.register(_leave)
        interrupt.add_note("the run has not stopped yet, and goes on trying in the background")
        raise
    return None


def _is_over(running: _core.Run) -> bool:
    try:
        return running.wait(POLL_S) is not None
    except BaseException:
        return True


def _leave() -> None:
    """Python aborts if it shuts down while one of the engine's threads runs Python code."""
    if all(map(_is_over, _abandoned)):
        return
    atexit.unregister(_leave)
    atexit._run_exitfuncs()
    for stream in sys.stdout, sys.stderr:
        with suppress(Exception):
            stream.flush()
    os._exit(EXIT_STATUS_OF_CTRL_C)
