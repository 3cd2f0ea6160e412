//! Each metric's axis and caption.

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    /// From zero.
    Plain,
    /// Only as far as the data and the CUs' minimum rate go.
    CuRate,
    Percent,
    Log,
}

impl Scale {
    /// From a metric's values to the axis's unit.
    pub fn factor(self) -> f64 {
        if self == Self::Percent { 100.0 } else { 1.0 }
    }
}

/// The title of the axis, its scale, and the caption.
pub type Look<'a> = (&'a str, Scale, &'a str);

/// How metrics are drawn. Any other gets its own name on an axis from zero.
const LOOKS: &[(&str, Look<'static>)] = &[
    ("d2d_sum_rate", ("D2D sum rate (bit/s/Hz)", Scale::Plain, "Achieved rate, summed over the pairs.")),
    (
        "signaling_bits",
        (
            "Signaling (bits/subframe)",
            Scale::Log,
            "All control messages, with those of a frame spread over it.",
        ),
    ),
    (
        "outage",
        (
            "Outage (% of CU windows)",
            Scale::Percent,
            "Windows in which a CU's achieved mean rate is below the minimum.",
        ),
    ),
    ("cu_rate", ("CU rate (bit/s/Hz)", Scale::CuRate, "Achieved rate, averaged over the CUs.")),
    (
        "pairing_bits",
        (
            "Pairing (bits/subframe)",
            Scale::Log,
            "The part of signaling spent on prices, proposals, answers and assignments.",
        ),
    ),
    (
        "signaling_share",
        (
            "Control demand / air time",
            Scale::Log,
            "At 1 and above a scheme is saturated, and data gets nothing.",
        ),
    ),
    (
        "planned_d2d_sum_rate",
        (
            "Planned sum rate (bit/s/Hz)",
            Scale::Plain,
            "The sum of the pairs' payoffs, as in the paper's figure 3.",
        ),
    ),
    (
        "planned_outage",
        (
            "Planned outage (% of CUs)",
            Scale::Percent,
            "CUs whose expected rate is below the minimum, as in the paper's figure 4.",
        ),
    ),
    (
        "subframe_outage",
        (
            "Outage (% of CU subframes)",
            Scale::Percent,
            "Subframes in which a CU's rate is below the minimum.",
        ),
    ),
    (
        "cu_rate_p5",
        ("CU rate, 5th percentile (bit/s/Hz)", Scale::CuRate, "Of the CUs' rates over outage windows."),
    ),
    ("cu_direct_rate", ("CU rate on own link (bit/s/Hz)", Scale::CuRate, "What the CUs' own links gave.")),
    (
        "cus_worse_off",
        ("CUs worse off (%)", Scale::Percent, "CUs more than 1% below what their own link gave."),
    ),
    ("cu_block_errors", ("CU blocks lost (%)", Scale::Percent, "Of the blocks that were sent.")),
    ("d2d_block_errors", ("D2D blocks lost (%)", Scale::Percent, "Of the blocks that were sent.")),
    ("cu_on_time", ("CU packets delivered (%)", Scale::Percent, "Of the packets that arrived.")),
    ("d2d_on_time", ("D2D packets delivered (%)", Scale::Percent, "Of the packets that arrived.")),
    ("cu_dropped", ("CU packets dropped (%)", Scale::Percent, "Of the packets that arrived.")),
    ("d2d_dropped", ("D2D packets dropped (%)", Scale::Percent, "Of the packets that arrived.")),
    (
        "cu_starved",
        (
            "CUs starved (%)",
            Scale::Percent,
            "Their oldest packet got no bit through in the last quarter of the run.",
        ),
    ),
    (
        "d2d_starved",
        (
            "Pairs starved (%)",
            Scale::Percent,
            "Their oldest packet got no bit through in the last quarter of the run.",
        ),
    ),
    ("cu_unfinished", ("CU packets unfinished (%)", Scale::Percent, "Still waiting when the run ended.")),
    ("d2d_unfinished", ("D2D packets unfinished (%)", Scale::Percent, "Still waiting when the run ended.")),
];

pub fn of(metric: &str) -> Option<Look<'static>> {
    LOOKS.iter().find(|(known, _)| *known == metric).map(|&(_, look)| look)
}

/// The title of a metric's axis, the factor from its values to the axis's unit, and whether the axis is logarithmic.
#[cfg(feature = "embed")]
pub fn metric_axis(name: &str) -> (String, f64, bool) {
    let Some((title, scale, _)) = of(name) else { return (super::keys::title(name), 1.0, false) };
    (title.to_owned(), scale.factor(), scale == Scale::Log)
}
