//! How a run that is asked for stands to the one that a folder holds.
//!
//! A *case* is one scheme at one sweep point, known by their settings and not by names or numbers. A study
//! may gain cases and replications at any time. It may lose only what no finished tables have shown.

use std::collections::BTreeMap;

use crate::output::{Deal, Manifest, PointInfo, SchemeInfo};
use crate::scenario::{Difference, differences};
use crate::stored::Key;

/// The most differing keys that a refusal names.
const MOST_KEYS: usize = 12;

/// Several points can have the same case, as when a sweep changes only another scheme.
pub struct Cases<'a>(BTreeMap<(Key, Key), Vec<(&'a PointInfo, &'a SchemeInfo)>>);

impl<'a> Cases<'a> {
    pub fn of(points: &'a [PointInfo]) -> Self {
        let mut cases: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for point in points {
            for scheme in &point.details {
                cases.entry((point.settings, scheme.settings)).or_default().push((point, scheme));
            }
        }
        Self(cases)
    }

    pub fn get(&self, point: &PointInfo, scheme: &SchemeInfo) -> Option<&'a SchemeInfo> {
        self.0.get(&(point.settings, scheme.settings)).map(|found| found[0].1)
    }

    fn include(&self, other: &Self) -> bool {
        other.0.keys().all(|case| self.0.contains_key(case))
    }

    /// Whether each case of `other` is here, and will end with at least as many replications.
    fn reach(&self, other: &Self) -> bool {
        let reaches = |case, old: &PointInfo| {
            self.0.get(case).is_some_and(|found| found.iter().any(|(point, _)| !point.asks_less_than(old)))
        };
        other.0.iter().all(|(case, found)| found.iter().all(|(old, _)| reaches(case, old)))
    }
}

/// The points of the last tables that the run finished.
pub fn finished_points(run: &Manifest) -> &[PointInfo] {
    if run.complete { &run.points } else { &run.finished_points }
}

pub enum Obstacle {
    /// With the reason.
    AnotherRun(String),
    /// The new tables would lack replications that the finished ones have; with the reason.
    Shrinks(String),
}

/// Why `new` cannot continue `old`.
pub fn obstacle(old: &Manifest, new: &Manifest) -> Option<Obstacle> {
    let [old_cases, finished, new_cases] = [&old.points, finished_points(old), &new.points].map(Cases::of);
    // An unfinished run may be cut short, as when it turns out to need days.
    let is_related = new_cases.include(&old_cases) || old_cases.include(&new_cases);
    if !is_related || !new_cases.include(&finished) {
        return Some(Obstacle::AnotherRun(other_settings(old, new)));
    }
    if old.logs != new.logs {
        let reason = "it was made with other logs (leave out the log flags to keep those)";
        return Some(Obstacle::AnotherRun(reason.to_owned()));
    }
    if old.shard != new.shard {
        let reason = old.shard.map_or("it is not a shard".to_owned(), |shard| format!("it is shard {shard}"));
        return Some(Obstacle::AnotherRun(reason));
    }
    if new_cases.reach(&finished) {
        return None;
    }
    let most = |points: &[PointInfo]| points.iter().map(|point| point.replications).max().unwrap_or(0);
    let [there, here] = [finished_points(old), &new.points].map(most);
    Some(Obstacle::Shrinks(if here < there {
        format!("more replications: `replications` is {there} in its tables, and {here} here")
    } else {
        let keys = describe_keys(old, new, |difference| difference.key != "name");
        format!("more replications, or a stricter precision target{keys}")
    }))
}

/// The inputs or keys that make `old` another run than `new`.
pub fn other_settings(old: &Manifest, new: &Manifest) -> String {
    let is_setting = |Difference { key, values }: &Difference| {
        let is_new_scheme =
            values[0].is_none() && key.strip_prefix("schemes.").is_some_and(|name| !name.contains('.'));
        !is_new_scheme
            && key != "search.found"
            && !["name", "replications", "precision"].contains(&key.split('.').next().unwrap_or(key))
    };
    let keys = describe_keys(old, new, is_setting);
    let changed = new.inputs.iter().find(|(_, hash)| !old.inputs.values().any(|old| old == *hash));
    match changed {
        Some((path, _)) if !old.inputs.is_empty() => {
            format!("the input file {path} differs from the one that it read{keys}")
        }
        _ => format!("its scenario differs{keys}"),
    }
}

/// One line for each differing key that is `wanted`, with both values.
pub fn describe_keys(old: &Manifest, new: &Manifest, wanted: impl Fn(&Difference) -> bool) -> String {
    let mut found = differences(&old.scenario, &new.scenario);
    found.retain(wanted);
    let line = |Difference { key, values }: &Difference| {
        let [there, here] = values.each_ref().map(|value| value.as_deref().unwrap_or("not set"));
        format!("\n  `{key}` is {there} there, and {here} here")
    };
    let lines: String = found.iter().take(MOST_KEYS).map(line).collect();
    match found.len().saturating_sub(MOST_KEYS) {
        0 => lines,
        more => format!("{lines}\n  and {more} more"),
    }
}

/// Whether the two have the same points in the same order, under the same names and with the same counts.
pub fn is_same_run(old: &Manifest, new: &Manifest) -> bool {
    let counts = |run: &Manifest| {
        Vec::from_iter(run.points.iter().map(|point| (point.replications, point.precision.clone())))
    };
    old.identity == new.identity && counts(old) == counts(new)
}

/// Lets a shard keep the replications that it was dealt in `old`. New points are dealt among themselves.
pub fn keep_deals(old: &Manifest, new: &mut Manifest) {
    let mut unclaimed: Vec<&PointInfo> = old.points.iter().collect();
    let mut newcomers = Vec::new();
    for point in &mut new.points {
        let has = |scheme: &SchemeInfo| point.details.iter().any(|own| own.settings == scheme.settings);
        match unclaimed.iter().position(|old| old.settings == point.settings && old.details.iter().all(has)) {
            Some(place) => point.deal = unclaimed.remove(place).deal,
            None => newcomers.push(point),
        }
    }
    let points = newcomers.len() as u64;
    for (place, point) in (0..).zip(newcomers) {
        point.deal = Deal { start: old.points.len() as u64, points, place };
    }
}
