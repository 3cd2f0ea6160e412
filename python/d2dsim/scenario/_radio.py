"""What a link carries, and what its control costs."""

from .._keys import Choice, Section, Wrapper
from ._channel import Off
from ._users import Rows


class Minimum(Choice):
    """A CU is promised the minimum rate, even if it would get more alone. This is the paper's rule."""


class NoWorseThanDirect(Choice):
    """A CU is promised the minimum rate or what its own link would give, whichever is more."""


class Shannon(Choice):
    """A link carries the capacity of its true gain, however old the report: an upper bound."""


class Cqi256(Choice):
    """NR's 15 steps up to 256-QAM, from 0.15 to 7.41 bit/s/Hz."""


class Cqi64(Choice):
    """NR's 15 steps up to 64-QAM, from 0.15 to 5.55 bit/s/Hz."""


class Steps(Wrapper, kw_only=False):
    """Your own steps, slowest first: a row with the efficiency in bit/s/Hz and the SNR in dB for each."""

    steps: Rows


class OuterLoop(Choice):
    """A margin that rises by `step_db` after each lost block, and settles where `target_bler` of them are lost."""

    target_bler: float = 0.1
    step_db: float = 0.1


class Fixed(Choice):
    """A margin that stays as it is given."""

    db: float = 0


class Expected(Choice):
    """No margin. The MCS is the one with the best expected goodput, given the report's age and resolution."""


class Wiener(Choice):
    """Predicts each gain from its last estimates.

    Args:
        taps: The estimates that go into a prediction.
        pilot_symbols: The pilots that go into an estimate.
    """

    taps: int = 8
    pilot_symbols: int = 12


class Chase(Choice):
    """HARQ in which the SNRs of a block's transmissions add up."""

    max_transmissions: int = 4
    round_trip_subframes: int = 8


class Incremental(Choice):
    """HARQ with incremental redundancy, in which the information of a block's transmissions adds up."""

    max_transmissions: int = 4
    round_trip_subframes: int = 8


class Adaptive(Choice):
    """An MCS is chosen on the report, and the block is lost if the true gain does not allow it.

    Args:
        table: `Cqi256`, `Cqi64` or `Steps`.
        gap_db: How much more SNR than Shannon's bound a step of the CQI tables needs.
        margin: What is taken off a reported SNR: `OuterLoop`, `Fixed` or `Expected`.
        predictor: `Off` or `Wiener`.
        harq: `Off`, `Chase` or `Incremental`.
    """

    table: Cqi256 | Cqi64 | Steps | type[Cqi256 | Cqi64] = Cqi256()
    gap_db: float = 2.5
    margin: OuterLoop | Fixed | Expected | type[Expected] = OuterLoop()
    predictor: Off | Wiener | type[Off] = Off()
    harq: Off | Chase | Incremental | type[Off] = Off()


class Fractional(Choice):
    """Towards its base station, a user sends at `target_dbm + alpha * coupling loss`, up to its full power."""

    target_dbm: float = -90
    alpha: float = 1


class Radio(Section):
    """The carrier, the noise, the CUs' promise and the link.

    Args:
        carrier_ghz: For the standard path losses, and for Doppler shifts.
        channel_bandwidth_mhz: Of one CU's channel.
        noise_dbm: On one channel. It is -100, unless this or `noise_figure_db` is given.
        noise_figure_db: In place of `noise_dbm`: the noise above the channel's thermal noise.
        min_rate_bps_hz: The mean rate that each CU needs.
        guarantee: `Minimum` or `NoWorseThanDirect`.
        link: `Shannon` or `Adaptive`.
        power_control: `Off` or `Fractional`.
    """

    carrier_ghz: float = 2
    channel_bandwidth_mhz: float = 1
    noise_dbm: float | None = None
    noise_figure_db: float | None = None
    min_rate_bps_hz: float = 1.8
    guarantee: Minimum | NoWorseThanDirect | type[Minimum | NoWorseThanDirect] = Minimum()
    link: Shannon | Adaptive | type[Shannon] = Shannon()
    power_control: Off | Fractional | type[Off] = Off()


class Signaling(Section):
    """The size, delay and cost of control messages.

    Args:
        csi_bits: The size of an instantaneous gain.
        mean_csi_bits: The size of a mean gain.
        price_bits: The size of a price.
        share_bits: The size of a share other than 0 or 1.
        csi_delay_subframes: The age of the instantaneous gains that schemes see.
        charge: Whether control bits take air time from the data.
        control_bps_hz: The rate at which they are then sent.
        header_bits: Added once for each node that sends in a subframe, in a round, or at a frame's start.
        round_subframes: The time that a round of pairing takes.
        quantize: Whether gains are rounded to the levels that their bits allow.
        csi_range_db: The lowest and the highest of those levels, about the link's mean.
        report_loss: The chance that an instantaneous gain is lost.
        buffer_report_bits: The size of a buffer report, with packets.
    """

    csi_bits: int = 6
    mean_csi_bits: int = 8
    price_bits: int = 8
    share_bits: int = 6
    csi_delay_subframes: int = 0
    charge: bool = False
    control_bps_hz: float = 1
    header_bits: int = 0
    round_subframes: int = 0
    quantize: bool = False
    csi_range_db: tuple[float, float] = (-30, 10)
    report_loss: float = 0
    buffer_report_bits: int = 8
