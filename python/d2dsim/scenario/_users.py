"""Where users are, how they move, and what they send."""

from collections.abc import Sequence
from dataclasses import KW_ONLY
from os import PathLike
from typing import Any, TypeAlias

from numpy.typing import NDArray

from .._keys import Choice, Section, Wrapper

# For pairs of numbers, such as places.
Rows: TypeAlias = Sequence[tuple[float, float]] | Sequence[Sequence[float]] | NDArray[Any]
# `(min, max)`, or one number for both.
Span: TypeAlias = float | tuple[float, float]
File: TypeAlias = str | PathLike[str]


class Ring(Choice, kw_only=False):
    """Users are spread evenly over the area between two circles around their site, and stay in it."""

    inner_m: float
    outer_m: float


class At(Wrapper, kw_only=False):
    """Users or sites at these places: a row of x and y, in metres, for each. A pair's place is its transmitter's."""

    positions: Rows


class Uniform(Choice):
    """Users are anywhere in the area of a network of several cells."""


class Static(Choice):
    """Nobody moves."""


class Linear(Choice):
    """Everyone keeps one velocity, in x and y, with no regard for the ring."""

    velocity_mps: tuple[float, float] = (1.4, 0)


class RandomDirection(Choice):
    """Each user draws a heading, a speed and a duration, walks, and draws again.

    Args:
        speed_mps: One speed, or the least and the most.
        mean_leg_s: The mean of the durations, which are exponential.
    """

    speed_mps: Span = 1.4
    mean_leg_s: float = 10


class GaussMarkov(Choice):
    """Each user's speed and direction drift.

    Args:
        mean_speed_mps: The speed about which it drifts.
        speed_spread: The speed's standard deviation, as a share of its mean.
        direction_sd_rad: The direction's standard deviation.
        memory: 0 forgets at once, and 1 never changes course.
        step_s: The time between changes.
    """

    mean_speed_mps: float = 1.4
    speed_spread: float = 0.2
    direction_sd_rad: float = 0.5
    memory: float = 0.75
    step_s: float = 1


class RandomWaypoint(Choice):
    """Each user walks straight to a point in its ring, pauses, and draws again.

    Args:
        speed_mps: One speed, or the least and the most.
        pause_s: One pause, or the shortest and the longest.
    """

    speed_mps: Span = 1.4
    pause_s: Span = 0


class Columns(Section):
    """Which columns of a trace's table hold what, by name or by position from 0. Others are found by their headers."""

    time: str | int | None = None
    date: str | int | None = None
    id: str | int | None = None
    x: str | int | None = None
    y: str | int | None = None
    lon: str | int | None = None
    lat: str | int | None = None
    east_west: str | int | None = None
    north_south: str | int | None = None


class Trace(Choice, kw_only=False):
    """Recorded paths, in place of `placement`.

    Args:
        file: From the scenario's `input_dir`, or else from the working directory.
        nodes: The ids to take, in this order.
        id_prefix: Without `nodes`, take only ids that begin with this.
        skip: Pass over this many nodes first, such as those that the other group takes.
        origin_m: The base station's place in the trace.
        origin_lon_lat: The same for a trace in degrees.
        metres: Vouches that coordinates which look like degrees are metres.
        dimensions: 2 or 3, for a BonnMotion file.
        start_s: The trace's time at the start of the run; 0 by default, or else that of its first sample.
        columns: For a table whose headers do not say what they hold.
        time_unit_s: Seconds in one unit of the file's times.
        length_unit_m: Metres in one unit of the file's coordinates.
        day_first: Whether 03/04/2031 is in April, for a file that does not settle it.
        max_gap_s: A node is absent between two samples that are further apart than this.
        activity_file: When the nodes of an ns-2 or BonnMotion trace arrive and leave.
    """

    file: File
    _: KW_ONLY
    nodes: Sequence[str] | None = None
    id_prefix: str = ""
    skip: int = 0
    origin_m: tuple[float, float] = (0, 0)
    origin_lon_lat: tuple[float, float] | None = None
    metres: bool = False
    dimensions: int | None = None
    start_s: float | None = None
    columns: Columns = Columns()
    time_unit_s: float | None = None
    length_unit_m: float | None = None
    day_first: bool | None = None
    max_gap_s: float | None = None
    activity_file: File | None = None


class FullBuffer(Choice):
    """There is always something to send."""


class Poisson(Choice):
    """Packets of one size, with exponential gaps. Only a deadline or a full buffer drops one."""

    packet_bytes: int
    mean_gap_ms: float
    deadline_ms: float | None = None
    buffer_bytes: int | None = None


class Periodic(Choice):
    """Packets of one size at fixed gaps, from a random start. Only a deadline or a full buffer drops one."""

    packet_bytes: int
    period_ms: float
    deadline_ms: float | None = None
    buffer_bytes: int | None = None


class V2xAperiodic(Choice):
    """The aperiodic traffic of 3GPP TR 37.885: 200 to 2,000 bytes, after 50 ms plus an exponential 50 ms."""

    deadline_ms: float | None = None
    buffer_bytes: int | None = None


Placement: TypeAlias = Ring | At | Uniform | type[Uniform]
Mobility: TypeAlias = Static | Linear | RandomDirection | GaussMarkov | RandomWaypoint | Trace | type[Static]
Traffic: TypeAlias = FullBuffer | Poisson | Periodic | V2xAperiodic | type[FullBuffer]


class Cellular(Section):
    """The cellular users (CUs), each of whom has a channel.

    Args:
        count: 15 in each cell, unless `At` or a trace says how many there are.
        power_mw: 20, unless this or `power_dbm` is given.
        power_dbm: In place of `power_mw`.
        placement: `Ring`, `At` or `Uniform`.
        indoor_share: The share of them who are indoors.
        mobility: `Static`, `Linear`, `RandomDirection`, `GaussMarkov`, `RandomWaypoint` or `Trace`.
        traffic: `FullBuffer`, `Poisson`, `Periodic` or `V2xAperiodic`.
    """

    count: int | None = None
    power_mw: float | None = None
    power_dbm: float | None = None
    placement: Placement = Ring(500, 500)
    indoor_share: float = 0
    mobility: Mobility = Static()
    traffic: Traffic = FullBuffer()


class D2d(Section):
    """The D2D pairs, which may relay for a CU in return for time on its channel.

    Args:
        count: 20 in each cell, unless `At` or a trace says how many there are.
        power_mw: 20, unless this or `power_dbm` is given.
        power_dbm: In place of `power_mw`.
        placement: Of the transmitters: `Ring`, `At` or `Uniform`.
        indoor_share: The share of them who are indoors.
        link_m: The distance from a transmitter to its receiver: one, or the least and the most.
        mobility: `Static`, `Linear`, `RandomDirection`, `GaussMarkov`, `RandomWaypoint` or `Trace`.
        traffic: `FullBuffer`, `Poisson`, `Periodic` or `V2xAperiodic`.
    """

    count: int | None = None
    power_mw: float | None = None
    power_dbm: float | None = None
    placement: Placement = Ring(200, 400)
    indoor_share: float = 0
    link_m: Span = (10, 30)
    mobility: Mobility = Static()
    traffic: Traffic = FullBuffer()


class Single(Choice):
    """One base station, at the origin."""


class Hex(Choice):
    """A site at the origin with whole rings of sites around it, as in 3GPP TR 38.901.

    Args:
        sites: 1, 7, 19, 37 and so on.
        site_distance_m: Between neighbours.
        sectors: 1 or 3. Each is a cell.
    """

    sites: int = 7
    site_distance_m: float = 500
    sectors: int = 1


class Network(Section):
    """The cells.

    Args:
        layout: `Single`, `Hex` or `At`.
        interferers: At each receiver, this many of the strongest interferers fade. The rest count at their mean.
        handover_margin_db: A user changes to a cell whose mean gain is better by this much.
    """

    layout: Single | Hex | At | type[Single] = Single()
    interferers: int = 8
    handover_margin_db: float = 3
