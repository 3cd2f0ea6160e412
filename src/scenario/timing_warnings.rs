//! Warnings about a run that does not fit its frames and windows.

use super::point::Point;
use crate::metrics::Timing;
use crate::scheme::{AverageSettings, Family, PerSubframeSettings, Qos, SchemeSettings};

pub fn of_point(point: &Point) -> Vec<String> {
    let Timing { warmup, total, frame, window, .. } = point.timing;
    let mut warnings = Vec::new();
    if point.timing.whole_windows() == 0 {
        warnings.push(
            "no whole outage window fits in the measured time, so `outage` takes that time as one window",
        );
    } else if warmup % window != 0 || total % window != 0 {
        warnings.push(
            "outage windows that the warm-up or the end of the run cuts short are left out of `outage`",
        );
    }
    if total % frame != 0 && point.has(Family::TwoTimescale) {
        warnings
            .push("the run ends inside a frame, whose pairing messages are then spread over fewer subframes");
    }
    if point.cells() > 1
        && warmup < 2 * frame
        && point.scenario.schemes.values().any(SchemeSettings::has_plans)
    {
        warnings.push(
                "plans go by the last frame's interference, so the first frame's expect none and the second's too much or \
                 too little; with several cells, make `time.warmup_s` two frames or more",
            );
    }
    let caution = |scheme: &SchemeSettings| scheme.caution(warmup, window, point.timing.subframe.seconds());
    // A controller that has not settled loses in a search's trials, so no finalist may show it.
    let search = &point.scenario.search;
    let steps = search.steps.clone().unwrap_or_else(|| vec![AverageSettings::default().step]);
    let average = |step| {
        let qos = Qos::Average(AverageSettings { step, ..Default::default() });
        SchemeSettings::PerSubframe(PerSubframeSettings { qos, ..Default::default() })
    };
    let tries_average =
        search.found.is_some() && search.candidates.as_ref().is_none_or(|list| !list.is_empty());
    let slowest = steps.into_iter().reduce(f64::min).filter(|_| tries_average).map(average);
    let cautions = point.scenario.schemes.values().chain(&slowest).filter_map(caution);
    warnings.into_iter().map(str::to_owned).chain(cautions).collect()
}
