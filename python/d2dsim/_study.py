"""Running a study, and opening a finished one."""

import operator
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

from . import _core, _scenario
from ._errors import Error, InputError, warn
from ._parts import Part
from ._progress import Display, choose_display
from ._result import Result
from ._scenario import Scenario, Settings

POLL_S = 0.1
MAX_THREADS = 1024
MAX_MEMORY_GB = 1_000_000
NEVER = timedelta(days=36500)

# The engine's advice names the command's flags.
ARGUMENT_OF_FLAG = {
    "--resume": "resume=True",
    "--force": "force=True",
    "--repair": "repair=True",
    "--recompute": "recompute=True",
    "--threads": "threads=",
    "--memory-gb": "memory_gb=",
    "--log": "logs=",
    "--set": "set=",
    "-o": "out=",
}


def run(
    scenario: Scenario,
    set: Settings | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    logs: str | Iterable[str] = (),
    parts: Mapping[str, Part] | None = None,
    *,
    sweep: Settings | None = None,
    resume: bool = False,
    force: bool = False,
    repair: bool = False,
    recompute: bool = False,
    checkpoint_every_s: float = 60,
    memory_gb: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Runs every replication of every sweep point, as `d2dsim run` does.

    Args:
        scenario: A path, the name of one of the `presets`, or RON text.
        set: Values by dotted key, as for `--set`. Numbers, booleans, tuples, lists, dictionaries and paths stand
            for themselves, and a string is RON.
        out: The result folder. Without one, nothing is left on disk.
        threads: All cores by default. It never changes a result.
        logs: Names as for `--log`. `Result.table` reads them.
        parts: Your own `Pairing`, `Policy` and `Scheme` objects, by the names that `Custom(name: ...)` gives.
        sweep: Lists of values by dotted key, in place of the scenario's own sweep.
        resume: Continue the run in `out`, or add replications, sweep values or schemes to it.
        force: Replace the run in `out`.
        repair: Resume, and compute again whatever is damaged.
        recompute: Resume, and compute again the results that other code gave, such as a part before an edit.
        checkpoint_every_s: Wall-clock time between checkpoints.
        memory_gb: The memory to plan with; what is free by default.
        progress: Whether to show a bar. By default there is one in a terminal and in a notebook.

    Raises:
        InputError: With the command's own message, if the scenario or the folder cannot be used.
        RunError: For any other failure. An exception in one of your parts is passed on as it is.
        KeyboardInterrupt: After Ctrl-C, once the work so far is saved in `out`.
    """
    if threads is not None and not 1 <= operator.index(threads) <= MAX_THREADS:
        raise InputError(f"`threads` must be from 1 to {MAX_THREADS}, not {threads}")
    if not checkpoint_every_s >= 0:
        raise InputError(f"`checkpoint_every_s` must be 0 or more, not {checkpoint_every_s}")
    if memory_gb is not None and not 0 < memory_gb <= MAX_MEMORY_GB:
        raise InputError(f"`memory_gb` must be above 0 and at most {MAX_MEMORY_GB}, not {memory_gb}")
    resume = resume or repair or recompute
    if resume and force:
        raise InputError("`force` replaces the run and `resume` continues it; choose one")
    if resume and out is None:
        raise InputError("there is no run to resume without `out`, the folder that holds it")
    if_present = "repair" if repair else "resume" if resume else "replace" if force else "keep"
    log_names = logs.split(",") if isinstance(logs, str) else list(logs)
    period = NEVER if out is None else timedelta(seconds=min(checkpoint_every_s, NEVER.total_seconds()))
    memory_bytes = None if memory_gb is None else int(memory_gb * 1e9)
    overrides = _scenario.assignments(None if sweep is None else {"sweep": sweep}) + _scenario.assignments(set)

    with _flags_explained():
        study = _scenario.read(scenario, overrides, parts, is_stored=out is not None)
        with _folder(out) as folder:
            running = study.start(folder, if_present, recompute, threads, memory_bytes, log_names, period)
            _watch(running, choose_display(progress), is_stored=out is not None)
            result = Result(folder, is_kept=out is not None)
    for message in result.warnings:
        if message not in study.warnings:
            warn(message)
    return result


def load(folder: str | os.PathLike[str]) -> Result:
    """Opens the finished run in a result folder, whether `run` or the command wrote it."""
    result = Result(Path(folder))
    for message in result.warnings:
        warn(message)
    return result


@contextmanager
def _folder(out: str | os.PathLike[str] | None) -> Iterator[Path]:
    if out is not None:
        yield Path(out)
        return
    folder = tempfile.mkdtemp(prefix="d2dsim-")
    try:
        yield Path(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _flags_explained() -> Iterator[None]:
    try:
        yield
    except Error as error:
        words = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", str(error).partition("help:")[2])
        found = [f"{flag} is `{argument}`" for flag, argument in ARGUMENT_OF_FLAG.items() if flag in words]
        if found:
            error.add_note("  in Python, " + " and ".join(found))
        raise


def _watch(running: _core.Run, display: Display, *, is_stored: bool) -> None:
    """Waits for the run's end. The engine has its own threads, so this one stays free to notice Ctrl-C."""
    try:
        is_over = False
        while not is_over:
            is_over = running.wait(POLL_S)
            for note in running.take_notes():
                display.note(note)
            if not is_over:
                display.show(*running.progress())
    except BaseException as cause:
        running.stop()
        # A second Ctrl-C leaves this loop at once. Without a folder it does not matter if saving fails.
        with suppress(*[] if is_stored else [Error]):
            while not running.wait(POLL_S):
                pass
        if isinstance(cause, KeyboardInterrupt):
            cause.add_note(
                "the work so far is saved; go on with `resume=True`" if is_stored else "without `out`, nothing is kept"
            )
        raise
    finally:
        display.close()
