"""Copying a part for each replication, without harm to what it has open.

A plain deep copy of a pipe or a socket holds the same file descriptor, and closes it when the copy is dropped. A
model that is still being trained holds such pipes, to the processes of its environments.
"""

import copy
import gc
import io
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from types import FrameType, FunctionType, GeneratorType, ModuleType
from typing import Any

# A deep copy does not look into these.
LEAVES = (type, ModuleType, FunctionType, FrameType, GeneratorType, logging.Logger)
# By module, the classes that stand for a process, or for a line to one.
CONNECTIONS = {
    "multiprocessing.connection": "_ConnectionBase",
    "multiprocessing.process": "BaseProcess",
    "socket": "socket",
    "subprocess": "Popen",
}
LOCAL_HANDLES = (io.IOBase, threading.Thread, type(threading.Lock()), type(threading.RLock()))


def is_connection(value: object) -> bool:
    # The type is asked, since an object may answer for `__class__` with code of its own.
    loaded = (getattr(sys.modules.get(module), name, ()) for module, name in CONNECTIONS.items())
    return issubclass(type(value), tuple(loaded))


def uncopyable(code: object) -> list[Any]:
    """What all copies of `code` must share: its handles, and the objects that would close those as they go."""

    def must_be_shared(value: object) -> bool:
        is_owner = hasattr(type(value), "__del__") and bool(list(_found(value, _is_handle)))
        return is_owner or _is_handle(value) or _is_in_a_graph(value)

    return list(_found(code, must_be_shared))


def copy_of(code: object, shared: list[Any]) -> Any:
    try:
        return copy.deepcopy(code, {id(value): value for value in shared})
    except Exception as error:
        error.add_note("each replication gets its own copy of an object; a function that calls it is not copied")
        raise


def _is_handle(value: object) -> bool:
    kind = type(value)
    return issubclass(kind, LOCAL_HANDLES) and not issubclass(kind, io.BytesIO | io.StringIO) or is_connection(value)


def _is_in_a_graph(value: Any) -> bool:
    """PyTorch refuses to copy the tensors that a model keeps from its last pass of training."""
    return issubclass(type(value), getattr(sys.modules.get("torch"), "Tensor", ())) and not value.is_leaf


def _found(start: object, is_wanted: Callable[[object], bool]) -> Iterator[Any]:
    """The wanted objects that `start` leads to, without looking into them."""
    seen, waiting = {id(start)}, [start]
    while waiting:
        value = waiting.pop()
        if issubclass(type(value), LEAVES) or type(value) in (int, float, str):
            continue
        if is_wanted(value):
            yield value
            continue
        for inner in gc.get_referents(value):
            if id(inner) not in seen:
                seen.add(id(inner))
                waiting.append(inner)
