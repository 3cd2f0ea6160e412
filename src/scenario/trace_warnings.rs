//! Signs that a sweep point does not use its traces as its author meant.

use std::collections::HashSet;

use super::point::Point;
use crate::mobility::{Role, Sites};
use crate::trace::{GAP_S, Trace, TraceFile, TracedUser};
use crate::units::Time;

/// A group that never comes nearer to the base station than this probably has the wrong origin.
const FAR_M: f64 = 1500.0;
/// Faster than any road vehicle: a sign of a teleport or of wrong units.
const FAST_MPS: f64 = 150.0;
/// A step between two samples looks like a gap if it is over [`GAP_S`], and this many times the node's usual step.
const GAP_STEPS: f64 = 20.0;

/// `sources` has each group's keys and file. `counted` tells which groups were given a `count`.
pub fn of_point(
    point: &Point,
    sources: [Option<(&Trace, &TraceFile)>; 2],
    counted: [bool; 2],
) -> Vec<String> {
    let mut warnings = Vec::new();
    for role in Role::BOTH {
        let Some((trace, file)) = sources[role as usize] else { continue };
        warnings.extend(file.notes.iter().map(|note| format!("{}: {note}", trace.file)));
        let users = &point.traced[role as usize];
        let Some(first) = users.first() else { continue };
        let group = TracedGroup {
            key: point.scenario.section(role).key,
            trace,
            file,
            users,
            start_s: first.start_s(),
            end: point.timing.start_of(point.timing.total),
        };
        let found = [
            group.found_start(),
            group.misses_the_run(),
            group.absentees(counted[role as usize]),
            point.distance_range(role).and_then(|range| group.far_away(range)),
            group.folded(&point.sites),
            group.too_fast(),
            group.bridged_gap(),
        ];
        warnings.extend(found.into_iter().flatten());
    }
    if let [Some((trace, cus)), Some((_, pairs))] = sources
        && cus.hash == pairs.hash
    {
        let ids: HashSet<&str> = point.traced[0].iter().map(TracedUser::id).collect();
        warnings.extend(point.traced[1].iter().find(|user| ids.contains(user.id())).map(|user| {
            format!(
                "node `{}` of {} has two roles, both CU and pair; split the file \
                 with `count` and `skip`, `id_prefix` or `nodes`",
                user.id(),
                trace.file
            )
        }));
    }
    warnings
}

struct TracedGroup<'a> {
    key: &'a str,
    trace: &'a Trace,
    file: &'a TraceFile,
    users: &'a [TracedUser],
    /// The trace's time at the start of the run.
    start_s: f64,
    end: Time,
}

impl TracedGroup<'_> {
    fn found_start(&self) -> Option<String> {
        (self.trace.start_s.given().is_none() && self.start_s != 0.0).then(|| {
            format!(
                "nobody of {} is present at 0, so the run starts at the first sample; `start_s: {}` says the same",
                self.trace.file, self.start_s
            )
        })
    }

    fn misses_the_run(&self) -> Option<String> {
        let name = &self.trace.file;
        let (first_s, last_s) = self.file.span_s;
        let end_s = self.start_s + self.end.seconds();
        let has_arrivals = self.file.format.has_arrivals();
        if first_s >= end_s && !has_arrivals {
            return Some(format!(
                "{name} begins at {first_s} s, after the run ends, so its nodes stand still; set `start_s`"
            ));
        }
        let then = if has_arrivals { "nobody is left" } else { "its nodes stand still" };
        // Unix times are rounded to about a microsecond.
        (last_s < end_s - 1e-6)
            .then(|| format!("{name} ends at {last_s} s, before the run does; after that {then}"))
    }

    fn absentees(&self, is_counted: bool) -> Option<String> {
        let absent = self.users.iter().filter(|user| user.legs_until(self.end).next().is_none()).count();
        let expects_all = is_counted || self.trace.nodes.is_some();
        let (first_s, last_s) = self.file.span_s;
        (absent == self.users.len() || absent > 0 && expects_all).then(|| {
            format!(
                "{absent} of the {} `{}` nodes of {} are never present in the run; \
                 the trace covers {first_s} to {last_s} s, and `start_s` is {}",
                self.users.len(),
                self.key,
                self.trace.file,
                self.start_s
            )
        })
    }

    fn far_away(&self, (near, far): (f64, f64)) -> Option<String> {
        (near > FAR_M || far > 10.0 * FAR_M).then(|| {
            format!(
                "the `{}` nodes of {} lie far from the BS, {near:.0} to {far:.0} m; {}",
                self.key,
                self.trace.file,
                self.doubt_origin()
            )
        })
    }

    fn folded(&self, sites: &Sites) -> Option<String> {
        let legs = self.users.iter().filter(|_| sites.wraps()).flat_map(|user| user.legs_until(self.end));
        let places = legs.flat_map(|leg| [leg.from, leg.position(leg.end.min(self.end))]);
        let farthest_m = places.filter_map(|place| sites.distance_if_folded(place)).reduce(f64::max)?;
        Some(format!(
            "`{}` nodes of {} lie outside the network, up to {farthest_m:.0} m from its nearest site, and \
             wrap-around folds them into it; {}",
            self.key,
            self.trace.file,
            self.doubt_origin()
        ))
    }

    fn doubt_origin(&self) -> String {
        let key = if self.trace.origin_lon_lat.is_some() { "origin_lon_lat" } else { "origin_m" };
        let among = self.trace.origin_among(self.users).map(|origin| format!(" {origin} is among them"));
        format!("is `{key}` right?{}", among.unwrap_or_default())
    }

    fn too_fast(&self) -> Option<String> {
        self.users.iter().find_map(|user| {
            let top_mps = user.legs_until(self.end).map(|leg| leg.velocity.length()).fold(0.0, f64::max);
            (top_mps > FAST_MPS).then(|| {
                format!(
                    "node `{}` of {} reaches {top_mps:.0} m/s; is it a stray fix, or is `time_unit_s` or \
                     `length_unit_m` needed?",
                    user.id(),
                    self.trace.file
                )
            })
        })
    }

    fn bridged_gap(&self) -> Option<String> {
        if !self.file.format.has_arrivals() || self.trace.max_gap_s.is_some() {
            return None;
        }
        self.users.iter().find_map(|user| {
            let mut steps_s: Vec<f64> = user.legs_until(self.end).map(|leg| leg.end.since(leg.start)).collect();
            steps_s.sort_by(f64::total_cmp);
            let longest_s = *steps_s.last().filter(|_| steps_s.len() > 2)?;
            (longest_s > GAP_S.max(GAP_STEPS * steps_s[steps_s.len() / 2])).then(|| {
                format!(
                    "node `{}` of {} has no sample for {longest_s:.0} s and is taken to be present all that time; \
                     `max_gap_s` would make it absent",
                    user.id(),
                    self.trace.file
                )
            })
        })
    }
}
