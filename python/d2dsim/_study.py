"""Checking, running and searching a study, and opening a finished one."""

import inspect
import operator
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from . import _core
from ._errors import InputError, warn
from ._executors import Dispatcher
from ._parts import Part
from ._progress import Display, choose_display
from ._result import Result
from ._scenario import Request, Settings, Source
from ._waiting import POLL_S, finish
from ._wording import in_python

MAX_THREADS = 1024
MAX_MEMORY_GB = 1_000_000
NEVER = timedelta(days=36500)


class Description(str):
    """Text that a notebook or a prompt shows as it is."""

    def __repr__(self) -> str:
        return str(self)


def check(
    scenario: Source,
    set: Settings | None = None,
    *,
    sweep: Settings | None = None,
    parts: Mapping[str, Part] | None = None,
    logs: str | Iterable[str] = (),
) -> str:
    """Checks a study without running it, as `d2dsim check` does. It takes the arguments of `run`, and warns as that.

    Returns:
        Its users, mean SNRs, memory, run time and output. The time leaves out your own Python code.

    Raises:
        InputError: If `run` would refuse the scenario.
    """
    study, _ = Request(scenario, set, sweep, parts).read(is_stored=None)
    return Description(in_python(study.check(_names(logs))).rstrip())


def run(
    scenario: Source,
    set: Settings | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    logs: str | Iterable[str] = (),
    parts: Mapping[str, Part] | None = None,
    *,
    sweep: Settings | None = None,
    executor: Executor | None = None,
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
        scenario: An `sc.Scenario`, a path, the name of one of the `presets`, or RON text.
        set: Values by dotted key. Numbers, booleans, tuples, lists, paths, parts and the objects of
            `d2dsim.scenario` stand for themselves. A dictionary changes only the keys that it names, but one of whole
            `schemes` replaces them all. A string is RON, except for a key that holds text.
        out: The result folder. Without one, nothing is left on disk.
        threads: All cores by default. It never changes a result.
        logs: Names as for `--log`. `Result.table` reads them.
        parts: Your own `Pairing`, `Policy` and `Scheme` objects, for a scenario that names them with `Custom`.
        sweep: Lists of values by dotted key, in place of the scenario's own sweep.
        executor: Any `concurrent.futures` executor, or a Dask client, to compute the replications. With a
            `ProcessPoolExecutor`, your own parts fill all cores. It never changes a result.
        resume: Continue the run in `out`, or add replications, sweep values or schemes to it.
        force: Replace the run in `out`.
        repair: Resume, and compute again whatever is damaged.
        recompute: Resume, and compute again the results that other code gave, such as a part before an edit.
        checkpoint_every_s: Wall-clock time between checkpoints.
        memory_gb: The memory to plan with; what is free by default.
        progress: Whether to show a bar. By default there is one in a terminal and in a notebook.

    Raises:
        InputError: If the scenario or the folder cannot be used.
        RunError: For any other failure. An exception in one of your parts is passed on as it is.
        KeyboardInterrupt: After Ctrl-C, once the work so far is saved in `out`.
    """
    return _carry_out(**locals(), is_search=False)


def search(scenario: Source, budget: float | None = None, max_outage: float | None = None, **options: Any) -> Result:
    """Finds the best schemes for a cell, as `d2dsim search` does. The scenario's own schemes enter as they are.

    Args:
        scenario: As for `run`. Its `search` section can narrow the variants to try.
        budget: The most signaling bits a subframe that the winner may send. Without one, it finds the whole frontier.
        max_outage: The most outage that the winner may have, as a share of the windows.
        options: Any other arguments of `run`. An `executor` gets the run of the finalists, but not the trials.

    Returns:
        That run. See its `best`, `frontier` and `plot_frontier`.
    """
    arguments = inspect.signature(run).bind(scenario, **options)
    arguments.apply_defaults()
    limits = {"budget": budget, "max_outage": max_outage}
    given = {f"search.{name}": limit for name, limit in limits.items() if limit is not None}
    settings = arguments.arguments["set"]
    if isinstance(settings, Mapping | None):
        arguments.arguments["set"] = {**(settings or {}), **given}
    try:
        return _carry_out(**arguments.arguments, is_search=True)
    except InputError as error:
        for key in given:
            error.args = (str(error).replace(f"`{key}` in `set`: ", ""),)
        raise


def _carry_out(
    *,
    scenario: Source,
    set: Settings | None,
    sweep: Settings | None,
    parts: Mapping[str, Part] | None,
    out: str | os.PathLike[str] | None,
    threads: int | None,
    logs: str | Iterable[str],
    executor: Executor | None,
    resume: bool,
    force: bool,
    repair: bool,
    recompute: bool,
    checkpoint_every_s: float,
    memory_gb: float | None,
    progress: bool | None,
    is_search: bool,
) -> Result:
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
    period = NEVER if out is None else timedelta(seconds=min(checkpoint_every_s, NEVER.total_seconds()))
    memory_bytes = None if memory_gb is None else int(memory_gb * 1e9)

    request = Request(scenario, set, sweep, parts)
    study, factories = request.read(is_stored=out is not None)
    dispatcher = None if executor is None else Dispatcher(executor, factories)
    with _folder(out) as folder:
        options = if_present, recompute, threads, memory_bytes, _names(logs), period, bool(dispatcher), is_search
        _watch(study.start(folder, *options), dispatcher, choose_display(progress), is_stored=out is not None)
        result = Result(folder, is_kept=out is not None, parts=request.parts)
    for message in result.warnings:
        if message not in map(in_python, study.warnings):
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


def _names(logs: str | Iterable[str]) -> list[str]:
    return logs.split(",") if isinstance(logs, str) else list(logs)


def _watch(running: _core.Run, dispatcher: Dispatcher | None, display: Display, *, is_stored: bool) -> None:
    def show_notes() -> None:
        for note in running.take_notes():
            display.note(in_python(note))

    def meanwhile() -> None:
        if dispatcher:
            dispatcher.tend(running)
        show_notes()
        display.show(*running.progress())

    try:
        # A dispatcher does the waiting while it has orders out.
        finish(running, meanwhile, is_stored=is_stored, poll_s=POLL_S / 10 if dispatcher else POLL_S)
        show_notes()
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(
            "the work so far is saved; go on with `resume=True`" if is_stored else "without `out`, nothing is kept"
        )
        raise
    finally:
        if dispatcher:
            dispatcher.close()
        display.close()
