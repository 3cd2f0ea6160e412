//! Sorts a sweep's points into cases, and its schemes into variants with names.

use indexmap::IndexMap;

use crate::output::Manifest;
use crate::report::keys;

/// Where a variant's results are.
pub struct Source {
    pub point: usize,
    pub scheme: String,
    /// The scheme's name, with the values of the swept keys that touch it.
    pub name: String,
    /// Whether the sweep replaces the whole list of schemes, so that one variant may be in several lists.
    pub may_repeat: bool,
}

/// A scheme's name, and the values that the sweep gives it.
type Identity<'a> = (&'a str, Vec<&'a str>);

/// Whether a swept key changes nothing but schemes.
pub fn is_scheme_key(key: &str) -> bool {
    keys::paths(key).iter().all(|path| path[0] == "schemes")
}

/// The variants of each case, by the case's values of the other swept keys.
pub fn by_case(manifest: &Manifest) -> IndexMap<Vec<String>, Vec<Source>> {
    let mut cases: IndexMap<Vec<String>, IndexMap<Identity<'_>, Source>> = IndexMap::new();
    let is_on_schemes: Vec<bool> = manifest.swept_keys.iter().map(|key| is_scheme_key(key)).collect();
    for (point, info) in manifest.points.iter().enumerate() {
        let settings = |on_schemes: bool| {
            let all = manifest.swept_keys.iter().zip(&info.labels).zip(&is_on_schemes);
            all.filter(move |(_, kind)| **kind == on_schemes).map(|(setting, _)| setting)
        };
        let variants = cases.entry(settings(false).map(|(_, label)| label.clone()).collect()).or_default();
        for (scheme, _) in &info.schemes {
            let own: Vec<_> =
                settings(true).flat_map(|(key, label)| settings_of(scheme, key, label)).collect();
            let values = own.iter().map(|&(_, value)| value).collect();
            variants.entry((scheme, values)).or_insert_with(|| Source {
                point,
                scheme: scheme.clone(),
                name: name(scheme, &own),
                may_repeat: own.iter().any(|&(key, _)| key == WHOLE_LIST),
            });
        }
    }
    cases.into_iter().map(|(labels, variants)| (labels, variants.into_values().collect())).collect()
}

const WHOLE_LIST: &str = "schemes";

/// What one swept key sets in `scheme`: the last part of each path, and its value.
fn settings_of<'a>(scheme: &str, key: &'a str, label: &'a str) -> Vec<(&'a str, &'a str)> {
    let paths = keys::paths(key);
    let touching =
        paths.iter().enumerate().filter(|(_, path)| path.get(1).is_none_or(|name| *name == scheme));
    touching.map(|(place, path)| (path[path.len() - 1], keys::part_of(label, place, paths.len()))).collect()
}

/// Such as `average, match_every 10, Best(4)`. A choice says what it is without its key.
fn name(scheme: &str, settings: &[(&str, &str)]) -> String {
    let mut name = scheme.to_owned();
    for &(key, value) in settings {
        let is_choice = value.starts_with(char::is_uppercase);
        // Matching brings reports with it, so an equal `report_every` goes without saying.
        let is_implied = key == "report_every" && settings.contains(&("match_every", value));
        if is_choice {
            name += &format!(", {}", keys::short(value));
        } else if key != WHOLE_LIST && !is_implied {
            name += &format!(", {key} {}", keys::short(value));
        }
    }
    name
}

/// Whether a key under `schemes` sets anything in `scheme`.
pub fn touches(key: &str, scheme: &str) -> bool {
    !settings_of(scheme, key, "").is_empty()
}
