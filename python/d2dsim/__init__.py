"""A simulator of cooperative device-to-device (D2D) cellular networks.

    result = d2dsim.run("pedestrian", set={"d2d.count": 30})
    print(result)

`run` and `load` give a `Result`. `Pairing`, `Policy` and `Scheme` put your own code in a study. If Gymnasium is
installed, importing this package registers the environments of `d2dsim.envs`.
"""

from . import _core, _registration
from ._agents import agent
from ._command import main
from ._core import Frame, Queues, Subframe, Turns
from ._errors import Error, InputError, RunError, StudyWarning
from ._matching import Matching
from ._parts import Pairing, Part, Policy, Scheme
from ._result import Result
from ._scenario import presets
from ._study import load, run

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
    "load",
    "main",
    "presets",
    "run",
]
__version__ = _core.VERSION

_registration.register_environments()
