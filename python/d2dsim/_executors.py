"""Having a run's replications computed by an executor. `src/campaign/delegation.rs` is the other half."""

import atexit
import io
import marshal
import os
import pickle
import queue
import tempfile
import threading
import time
import uuid
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from pathlib import Path
from types import CodeType
from typing import Any

from . import _core
from ._copying import is_connection
from ._errors import InputError, warn
from ._factory import Factory
from ._waiting import POLL_S, finish

# What a helper gives for an order, and the warnings of its parts.
Answer = tuple[bytes, list[str]]

# Each thread of a worker keeps the study of its last order, since reading one can take longer than a replication.
_last = threading.local()


class Dispatcher:
    """Passes the orders of one run to an executor, and the answers back."""

    def __init__(self, executor: Executor, factories: list[Factory]) -> None:
        # Dask's client is no executor, but has one.
        self._executor = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
        if not callable(getattr(self._executor, "submit", None)):
            raise TypeError(f"`executor` is an object such as `ProcessPoolExecutor()`, not {executor!r}")
        if isinstance(executor, type):
            raise TypeError(f"`executor` is an object, not a class; write `{executor.__name__}()`")
        self._parts = [(factory.name, factory.version, _packed(factory)) for factory in factories]
        # An executor cannot stop what it has started. Workers on this machine give up once this file exists.
        self._stop_file = os.path.join(tempfile.gettempdir(), f"d2dsim-stop-{uuid.uuid4().hex}")
        self._awaited: set[Future[Answer]] = set()
        self._done: queue.SimpleQueue[Future[Answer]] = queue.SimpleQueue()
        self._said: set[str] = set()
        # A pool forks at its first task, which is safest before the engine has threads.
        self._executor.submit(int)

    def tend(self, running: _core.Run) -> None:
        """Does what there is to do for a short while."""
        brief, orders = running.take_orders() or ("", [])
        for order in orders:
            future = self._executor.submit(_answer, self._stop_file, brief, self._parts, order)
            self._awaited.add(future)
            future.add_done_callback(self._done.put)
        until = time.monotonic() + POLL_S
        while self._awaited and (left_s := until - time.monotonic()) > 0:
            try:
                future = self._done.get(timeout=left_s)
            except queue.Empty:
                return
            self._awaited.remove(future)
            answer, cautions = future.result()
            running.deliver(answer)
            for caution in cautions:
                if caution not in self._said:
                    self._said.add(caution)
                    warn(caution)

    def close(self) -> None:
        """Calls off the orders that are still out."""
        if self._awaited:
            with suppress(OSError):
                Path(self._stop_file).touch()
                atexit.register(Path(self._stop_file).unlink, missing_ok=True)
        for future in self._awaited:
            future.cancel()


def _packed(factory: Factory) -> bytes:
    """Plain `pickle` could not send a lambda, or what a notebook defines."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            if is_connection(value):
                raise pickle.PicklingError(f"it holds a {type(value).__name__}, which belongs to this process")
            # Unlike cloudpickle, this keeps the file's name, so that a worker's traceback shows the user's lines.
            if isinstance(value, CodeType):
                return marshal.loads, (marshal.dumps(value),)
            return super().reducer_override(value)

    file = io.BytesIO()
    try:
        Pickler(file).dump(factory.part)
    except Exception as cause:
        raise InputError(
            f"the part `{factory.name}` cannot be sent to the executor's workers: {cause}\n"
            "  help: let it refer only to what it needs, such as a model that was saved and loaded again"
        ) from cause
    return file.getvalue()


def _answer(stop_file: str, brief: str, parts: list[tuple[str, str, bytes]], order: bytes) -> Answer:
    """Runs in a worker."""

    def give_up_if_called_off() -> None:
        if os.path.exists(stop_file):
            raise CancelledError

    give_up_if_called_off()
    if getattr(_last, "study", None) != (stop_file, brief):
        cautions: list[str] = []
        factories = []
        for name, version, packed in parts:
            factories.append(Factory(name, pickle.loads(packed), None, cautions.append))
            factories[-1].version = version
        _last.helper, _last.cautions, _last.study = _core.Helper(brief, factories), cautions, (stop_file, brief)
    with tempfile.TemporaryDirectory(prefix="d2dsim-", ignore_cleanup_errors=True) as folder:
        answer = finish(_last.helper.start(order, folder), give_up_if_called_off, is_stored=False)
    return answer, list(_last.cautions)
