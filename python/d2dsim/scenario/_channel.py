"""Path loss, shadowing and fading."""

from dataclasses import KW_ONLY
from typing import TypeAlias

from .._keys import Choice, Section
from ._users import File


class Off(Choice):
    """None of it: for `shadowing`, `fading`, `power_control`, `predictor` or `harq`."""


class Probabilistic(Choice):
    """A link has a line of sight with the chance that its model gives for its length."""


class Always(Choice):
    """Every link has a line of sight."""


class Never(Choice):
    """No link has a line of sight."""


Los: TypeAlias = Probabilistic | Always | Never | type[Probabilistic | Always | Never]


class PowerLaw(Choice):
    """The paper's path loss, which grows as a power of the distance."""

    exponent: float = 4
    loss_at_1m_db: float = 0


class UMa(Choice):
    """The urban macro cell of 3GPP TR 38.901. `los` is `Probabilistic`, `Always` or `Never`."""

    los: Los = Probabilistic()
    bs_height_m: float = 25
    user_height_m: float = 1.5


class UMi(Choice):
    """The urban micro cell of 3GPP TR 38.901. `los` is `Probabilistic`, `Always` or `Never`."""

    los: Los = Probabilistic()
    bs_height_m: float = 10
    user_height_m: float = 1.5


class Buildings(Choice):
    """A blocked link has the loss of ends in different streets, with the chance of being blocked by a vehicle."""


class Vehicles(Choice):
    """A blocked link is behind a vehicle in the same street, as in the standard."""


class V2vUrban(Choice):
    """The urban model of 3GPP TR 37.885, for links between devices.

    Args:
        los: `Probabilistic`, `Always` or `Never`.
        blockers: `Buildings` or `Vehicles`.
    """

    los: Los = Probabilistic()
    blockers: Buildings | Vehicles | type[Buildings | Vehicles] = Buildings()


class Measured(Choice, kw_only=False):
    """Each link's loss over time, from a table such as the one that `logs="links"` writes.

    Args:
        file: With the columns `time_s`, `from`, `to` and `loss_db`. It is looked for as a trace is.
        point: Which rows to take, if the table's column `point` has several values.
        start_s: The table's time at the start of the run.
    """

    file: File
    _: KW_ONLY
    point: int | None = None
    start_s: float = 0


class LogNormal(Choice):
    """Shadowing that is normal in decibels, and changes over `decorrelation_m` as the ends move."""

    sigma_db: float = 6
    decorrelation_m: float = 50


class Standard(Choice):
    """The shadowing that the standard gives for `UMa`, `UMi` or `V2vUrban`."""


class Iid(Choice):
    """Rayleigh fading, drawn afresh in each subframe."""


class Jakes(Choice):
    """Rayleigh fading that follows the users' motion.

    Args:
        ambient_doppler_hz: From moving scatterers. It makes the links of resting users fade too.
    """

    ambient_doppler_hz: float = 1


class Rician(Choice):
    """`Jakes`, plus one steady ray that is `k_db` stronger than all the others together."""

    k_db: float = 6
    ambient_doppler_hz: float = 1


class Independent(Choice):
    """A link fades independently on each CU's channel."""


class Same(Choice):
    """A link fades alike on all channels, so one report serves them all."""


PathLoss: TypeAlias = PowerLaw | UMa | UMi | V2vUrban | Measured


class Channel(Section):
    """The gains of the links.

    Args:
        path_loss: `PowerLaw`, `UMa`, `UMi`, `V2vUrban` or `Measured`.
        device_path_loss: Another for the links between devices.
        shadowing: `Off`, `LogNormal` or `Standard`.
        fading: `Iid`, `Off`, `Jakes` or `Rician`.
        across_channels: `Independent` or `Same`.
    """

    path_loss: PathLoss = PowerLaw()
    device_path_loss: PathLoss | None = None
    shadowing: Off | LogNormal | Standard | type[Off | Standard] = Off()
    fading: Iid | Off | Jakes | Rician | type[Iid | Off] = Iid()
    across_channels: Independent | Same | type[Independent | Same] = Independent()
