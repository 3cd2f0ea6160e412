"""Exceptions and warnings."""

import os
import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class Error(Exception):
    """Any of d2dsim's own errors. An exception in one of your parts reaches you as it was raised."""

    __module__ = "d2dsim"
    # The message with a key in place of a line of the scenario.
    _by_key = ""


class InputError(Error, ValueError):
    """A scenario, trace, argument or folder that cannot be used."""

    __module__ = "d2dsim"


class RunError(Error, RuntimeError):
    """Any other failure, such as a full disk or a part that breaks a rule."""

    __module__ = "d2dsim"


class StudyWarning(UserWarning):
    """Something that is allowed, but may not be what you meant. The command prints the same warnings."""

    __module__ = "d2dsim"


def warn(message: str) -> None:
    """Warns at the line that called into this package. The engine's threads have none."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, StudyWarning, stacklevel=level)


def unknown(what: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a `name` that is not among the `known` ones."""
    names = [str(each) for each in known]
    close = get_close_matches(str(name), names, n=1)
    if close:
        advice = f"did you mean `{close[0]}`?"
    else:
        advice = "choose from " + ", ".join(f"`{each}`" for each in names) if names else "there are none"
    return InputError(f"there is no {what} `{name}`\n  help: {advice}")


def missing_extra(package: str, extra: str) -> ImportError:
    return ImportError(f"this needs {package}, which is d2dsim's extra `{extra}`: pip install {package}")
