"""A scenario as a whole."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field
from typing import Any

from .._keys import Section
from .._ron import Writer
from ._channel import Channel
from ._radio import Radio, Signaling
from ._schemes import AnyPolicy, AnyScheme, Candidates, PerSubframe, ReportBits, TwoTimescale
from ._users import Cellular, D2d, File, Network


class Time(Section):
    """The length of a replication, and its subframes and frames.

    Args:
        duration_s: The time that is measured.
        warmup_s: Comes before that, and is neither measured nor logged.
        subframe_ms: The short timescale.
        subframes_per_frame: The long timescale.
        outage_window_subframes: The stretch over which `outage` is judged; one frame by default.
    """

    duration_s: float = 10
    warmup_s: float = 0
    subframe_ms: float = 1
    subframes_per_frame: int = 1000
    outage_window_subframes: int | None = None


class Precision(Section):
    """Adds replications until every scheme's 95% interval of one metric is narrow enough.

    Args:
        metric: Its name in `summary.csv`.
        relative_ci95: The largest half-width, as a share of the mean.
        max_replications: Where to give up.
    """

    metric: str = "d2d_sum_rate"
    relative_ci95: float = 0.01
    max_replications: int = 1000


class Search(Section):
    """The limits of `d2dsim.search`, and the variants that it tries. A list that is left out is chosen for the cell.

    Args:
        budget: The most signaling bits a subframe that the best variant may send.
        max_outage: The most outage that it may have, as a share of the windows.
        bound: Whether to work out the upper bound. A search does by default, and so does a run of many variants.
        trial_s: The measured time of one trial.
        periods: The values of `report_every` to try.
        report_bits: Those of `report_bits`, from coarse to fine. None stands for exact reports.
        policies: The policies of `TwoTimescale` to try.
        headrooms: The values of its `headroom`.
        candidates: The shortlists of `PerSubframe` to try.
        reports_a_matching: The values of its `match_every`, as multiples of `report_every`.
        steps: The values of `Average`'s `step`.
        reserves: The values of its `reserve`.
        found: Written by a search: its finalists at each sweep point, which run beside the scenario's own schemes.
    """

    budget: float | None = None
    max_outage: float | None = None
    bound: bool | None = None
    trial_s: float | None = None
    periods: Sequence[int] | None = None
    report_bits: Sequence[int | ReportBits | None] | None = None
    policies: Sequence[AnyPolicy] | None = None
    headrooms: Sequence[float] | None = None
    candidates: Sequence[Candidates] | None = None
    reports_a_matching: Sequence[int] | None = None
    steps: Sequence[float] | None = None
    reserves: Sequence[float] | None = None
    found: Sequence[Mapping[str, AnyScheme]] | None = None


class Scenario(Section):
    """A cell or a network, and the schemes to compare in it. The defaults are the paper's, where it has one.

    Args:
        name: The report's title.
        seed: Of all random numbers.
        placement_seed: Gives every replication the same places and paths.
        replications: Each places the users and draws the channel afresh.
        precision: Adds replications until an interval is narrow enough.
        input_dir: Where input files, such as traces, are looked for.
        time: The duration, the subframes and the frames.
        radio: The carrier, the noise, the CUs' promise and the link.
        network: The cells.
        cellular: The CUs.
        d2d: The pairs.
        channel: Path loss, shadowing and fading.
        signaling: The size, delay and cost of control messages.
        schemes: By name: `TwoTimescale`, `PerSubframe`, `Direct`, or a `d2dsim.Scheme`. The first is the baseline.
        search: The limits and the variants of `d2dsim.search`.
        sweep: Lists of values by dotted key, such as `{"d2d.count": range(5, 41, 5)}`. Their cross product is run.
        format_version: Of the RON text.
    """

    name: str = ""
    seed: int = 1
    placement_seed: int | None = None
    replications: int = 10
    precision: Precision | None = None
    input_dir: File | None = None
    time: Time = Time()
    radio: Radio = Radio()
    network: Network = Network()
    cellular: Cellular = Cellular()
    d2d: D2d = D2d()
    channel: Channel = Channel()
    signaling: Signaling = Signaling()
    schemes: Mapping[str, AnyScheme] = field(
        default_factory=lambda: {"two_timescale": TwoTimescale(), "per_subframe": PerSubframe()}
    )
    search: Search = Search()
    sweep: Mapping[str, Iterable[Any]] = field(default_factory=dict)
    format_version: int = 1

    def to_ron(self) -> str:
        """The text of a scenario file. Your own parts stand in it as `Custom`, under the names of their code."""
        return Writer().scenario(self)
