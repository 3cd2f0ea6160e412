"""The `d2dsim` command."""

import os
import signal
import sys
from collections.abc import Mapping
from typing import NoReturn

from . import _core
from ._factory import factories
from ._parts import Part


def main(parts: Mapping[str, Part] | None = None) -> NoReturn:
    """Makes your script the whole `d2dsim` command, with `parts` added.

    `python my_study.py run cell.ron --shard 0/4` and `python my_study.py slurm cell.ron --shards 50` then work.
    """
    # The engine catches Ctrl-C itself while it has something to save.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    launcher = [sys.executable, *(_script() if parts else ["-m", "d2dsim"])]
    sys.stdout.flush()
    sys.exit(_core.command(launcher, sys.argv[1:], factories(parts, is_stored=True)))


def _script() -> list[str]:
    """What follows `python` to start the running script again."""
    spec = getattr(sys.modules["__main__"], "__spec__", None)
    return ["-m", spec.name] if spec else [os.path.abspath(sys.argv[0])]
