//! The text of `scenario.ron`, which repeats a run.

use super::conversion::to_tree;
use super::keys::Scenario;
use super::point::Point;
use super::sweep::Sweep;
use super::tree::Flaw;
use crate::mobility::{Mobility, Role};
use crate::trace::Start;

/// Writes out every key. A default that follows from other keys is written only if the sweep leaves it alone,
/// and a count that comes from a trace is left to the trace.
pub fn full_text(mut base: Scenario, sweep: &Sweep, points: &[Point]) -> Result<String, Flaw> {
    fn fill<T: Clone + PartialEq>(
        slot: &mut Option<T>,
        points: &[Point],
        of: impl Fn(&Scenario) -> &Option<T>,
    ) {
        let first = of(&points[0].scenario);
        if slot.is_none() && points.iter().all(|point| of(&point.scenario) == first) {
            slot.clone_from(first);
        }
    }
    if base.cellular.mobility.trace().is_none() {
        fill(&mut base.cellular.count, points, |scenario| &scenario.cellular.count);
    }
    if base.d2d.mobility.trace().is_none() {
        fill(&mut base.d2d.count, points, |scenario| &scenario.d2d.count);
    }
    fill(&mut base.time.outage_window_subframes, points, |scenario| &scenario.time.outage_window_subframes);
    if base.channel.device_model() != base.channel.path_loss {
        fill(&mut base.channel.device_path_loss, points, |scenario| &scenario.channel.device_path_loss);
    }
    for (role, mobility) in [(Role::Cu, &mut base.cellular.mobility), (Role::D2d, &mut base.d2d.mobility)] {
        if let Mobility::Trace(trace) = mobility
            && trace.start_s == Start::NotGiven
            && points.iter().any(|point| starts_at_first_sample(point, role))
        {
            trace.start_s = Start::FirstSample;
        }
    }
    base.input_dir = None;
    let mut root = to_tree(&base)?;
    root.word = "Scenario".to_owned();
    root.entries.push(sweep.to_entry(&root.origin));
    Ok(root.render(2) + "\n")
}

fn starts_at_first_sample(point: &Point, role: Role) -> bool {
    let trace = point.scenario.section(role).mobility.trace();
    trace.is_some_and(|trace| trace.start_s == Start::NotGiven)
        && point.traced[role as usize].first().is_some_and(|user| user.start_s() != 0.0)
}
