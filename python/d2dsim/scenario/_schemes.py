"""Schemes and their parts."""

from collections.abc import Mapping
from dataclasses import field
from typing import TypeAlias

from .. import _core
from .._keys import Choice, Section, Wrapper
from .._parts import Pairing, Part, Policy, Scheme

_BITS = dict(_core.default_report_bits())


class Custom(Choice, kw_only=False):
    """Your own pairing rule, policy or scheme, with values for its parameters. Without any, the part alone will do.

    Args:
        name: The part, or its name in `parts`.
        parameters: Numbers for the arguments of its code that have numbers as their defaults.
    """

    name: str | Part
    parameters: Mapping[str, float] = field(default_factory=dict)


class Auction(Choice):
    """The paper's auction: CUs raise their prices until each is wanted by one pair at most.

    Args:
        price_step: The paper's epsilon, in bit/s/Hz.
        warm_start: Whether to start from the last couples and prices.
    """

    price_step: float = 1
    warm_start: bool = False


class Optimal(Choice):
    """The couples with the largest sum of payoffs."""


class NoTransfer(Choice):
    """Deferred acceptance, without prices."""


class Random(Choice):
    """As many couples as there can be, drawn blindly."""


class Strongest(Choice):
    """Relay selection by signal strength.

    Args:
        cu_below_db: A CU looks for a relay if its mean SNR to the base station is below this.
        relay_above_db: A pair offers to relay if its own is at least this.
        link_above_db: The least mean SNR from the CU to the relay.
        hysteresis_db: How far past its threshold an SNR must be to end a couple.
    """

    cu_below_db: float = 10
    relay_above_db: float = 12
    link_above_db: float = 10
    hysteresis_db: float = 3


class Threshold(Choice):
    """The paper's policy: the pair gets a subframe if its rate is above a planned multiple of the CU's."""


class Tracking(Choice):
    """A threshold that follows what the CU has received in its outage window.

    Args:
        gain: How hard the threshold leans against a shortfall.
        reserve: Scales the time held back against bad fading. More means less outage and less D2D rate.
    """

    gain: float = 0.25
    reserve: float = 1


class Deadline(Choice):
    """A threshold that gives up D2D rate to deliver the CU's packets in time.

    Args:
        gain: How hard the threshold leans against a backlog.
        reserve: The time held back against a fade, in coherence times.
        target_delay_ms: The delay to aim at for packets that have no deadline.
    """

    gain: float = 1
    reserve: float = 1
    target_delay_ms: float = 100


class Instant(Choice):
    """A matched CU gets its minimum in every subframe."""


class Average(Choice):
    """A CU gets its minimum on average, through a weight that follows its shortfall.

    Args:
        step: The share by which the weight grows in a subframe in which the CU gets nothing. It is 0.005, unless
            this or `time_constant_s` is given.
        initial_weight: Where the weight starts.
        max_worth_bps_hz: The most D2D rate that a CU's minimum is worth.
        time_constant_s: In place of `step`, which is then the length of a subframe over this.
        reserve: The share by which it aims above the minimum. More means less outage and less D2D rate.
    """

    step: float | None = None
    initial_weight: float = 5
    max_worth_bps_hz: float = 90
    time_constant_s: float | None = None
    reserve: float = 0


class All(Choice):
    """Every pair is a candidate for every CU."""


class Best(Wrapper, kw_only=False):
    """Each CU keeps this many pairs as its candidates for a frame."""

    count: int


class Relay(Choice):
    """The pair relays for the CU, and the two take turns."""


class Underlay(Choice):
    """The pair sends all the time at a lower power, and does not relay."""


class Either(Choice):
    """Each couple takes `Relay` or `Underlay`, whichever has the larger payoff."""


class ReportBits(Section):
    """The bits of a report of each kind of link, from 0 to 4. With 0 it is never sent.

    A pair's transmitter is `dt`, and its receiver `dr`. Only underlay reports `cu_dr`.
    """

    cu_bs: int = _BITS["cu_bs"]
    cu_dt: int = _BITS["cu_dt"]
    dt_bs: int = _BITS["dt_bs"]
    dt_dr: int = _BITS["dt_dr"]
    cu_dr: int = _BITS["cu_dr"]


PairingRule: TypeAlias = (
    Auction | Optimal | NoTransfer | Random | Strongest | Custom | Pairing | type[Optimal | NoTransfer | Random]
)
AnyPolicy: TypeAlias = Threshold | Tracking | Deadline | Custom | Policy | type[Threshold]
Candidates: TypeAlias = All | Best | type[All]
Sharing: TypeAlias = Relay | Underlay | Either | type[Relay | Underlay | Either]


class Direct(Choice):
    """Nobody relays, and each CU keeps its channel."""


class TwoTimescale(Choice):
    """Pairs once a frame on mean gains, and lets each couple share its subframes on instantaneous ones.

    Args:
        pairing: `Auction`, `Optimal`, `NoTransfer`, `Random`, `Strongest`, or a `d2dsim.Pairing`.
        policy: `Threshold`, `Tracking`, `Deadline`, or a `d2dsim.Policy`.
        report_every: The subframes from one report to the next. In between, the last decisions stand.
        headroom: With packets, plans reserve time for this many times what a CU offers; 1 by default.
        sharing: `Relay`, `Underlay` or `Either`.
        report_bits: For coarse reports: one number from 0 to 4, or `ReportBits`.
    """

    pairing: PairingRule = Auction()
    policy: AnyPolicy = Threshold()
    report_every: int = 1
    headroom: float | None = None
    sharing: Sharing = Relay()
    report_bits: int | ReportBits | None = None


class PerSubframe(Choice):
    """Pairs on instantaneous gains.

    Args:
        pairing: `Auction`, `Optimal`, `NoTransfer`, `Random`, `Strongest`, or a `d2dsim.Pairing`.
        qos: How a CU gets its minimum: `Instant` or `Average`.
        report_every: The subframes from one report of the standing couples to the next.
        match_every: The subframes from one pairing to the next.
        candidates: `All` or `Best`.
        sharing: `Relay`, `Underlay` or `Either`.
        report_bits: For coarse reports: one number from 0 to 4, or `ReportBits`.
    """

    pairing: PairingRule = Auction()
    qos: Instant | Average | type[Instant] = Instant()
    report_every: int = 1
    match_every: int = 1
    candidates: Candidates = All()
    sharing: Sharing = Relay()
    report_bits: int | ReportBits | None = None


AnyScheme: TypeAlias = Direct | TwoTimescale | PerSubframe | Custom | Scheme | type[Direct]
