"""A simulator of cooperative device-to-device (D2D) cellular networks.

    result = d2dsim.run("pedestrian", set={"d2d.count": 30})
    print(result)

`d2dsim.scenario` builds a cell, `check` describes it, and `run`, `search` and `load` give a `Result`. `Pairing`,
`Policy` and `Scheme` put your own code in a study. If Gymnasium is installed, importing this package registers the
environments of `d2dsim.envs`.
"""

from . import _core, _registration, scenario
from ._agents import agent
from ._command import main
from ._core import Frame, Queues, Subframe, Turns
from ._errors import Error, InputError, RunError, StudyWarning
from ._matching import Matching
from ._parts import Pairing, Part, Policy, Scheme
from ._result import Result
from ._sources import presets
from ._study import check, load, run, search

__all__ = [
    "Error",
    "Frame",
    "InputError",
    "Matching",
    "Pairing",
    "Part",
    "Policy",
    "Queues",
    "Result",
    "RunError",
    "Scheme",
    "StudyWarning",
    "Subframe",
    "Turns",
    "agent",
    "check",
    "load",
    "main",
    "presets",
    "run",
    "scenario",
    "search",
]
__version__ = _core.VERSION

_registration.register_environments()
