//! One sweep point's settings, asked for by dotted path. The rules behind warnings are written with these.

use super::conversion::to_tree;
use super::keys::Scenario;
use super::tree::{Flaw, Node};

pub const GROUPS: [&str; 2] = ["cellular", "d2d"];

/// A scenario with every default written out, but for those that are left out of `scenario.ron`.
pub struct Settings {
    pub tree: Node,
    pub cells: usize,
}

impl Settings {
    pub fn new(scenario: &Scenario) -> Result<Self, Flaw> {
        Ok(Self { tree: to_tree(scenario)?, cells: scenario.network.layout.cells() })
    }

    fn get(&self, path: &str) -> Option<&Node> {
        path.split('.').try_fold(&self.tree, |node, key| node.get(key))
    }

    pub fn has(&self, path: &str) -> bool {
        self.get(path).is_some()
    }

    /// Whether the choice or truth value at `path` is one of `words`.
    pub fn is(&self, path: &str, words: &[&str]) -> bool {
        self.get(path).is_some_and(|node| words.contains(&node.word.as_str()))
    }

    pub fn number(&self, path: &str) -> Option<f64> {
        self.get(path)?.literal()
    }

    /// Whether one of `choices`, such as `Auction`, stands anywhere in a scheme. Custom code may do anything,
    /// so it counts as all of them.
    pub fn a_scheme_uses(&self, choices: &[&str]) -> bool {
        fn uses(node: &Node, choices: &[&str]) -> bool {
            node.word == "Custom"
                || choices.contains(&node.word.as_str())
                || node.entries.iter().any(|entry| uses(&entry.value, choices))
        }
        self.get("schemes").is_some_and(|schemes| uses(schemes, choices))
    }

    /// Whether a scheme gives `key` a value other than its default.
    pub fn a_scheme_has(&self, key: &str) -> bool {
        self.get("schemes")
            .is_some_and(|schemes| schemes.entries.iter().any(|scheme| scheme.value.get(key).is_some()))
    }

    /// Whether a scheme decides on the rates that are expected given its reports, because it is asked to.
    pub fn goes_by_expected_rates(&self) -> bool {
        self.a_scheme_has("report_bits") || self.is("radio.link.margin", &["Expected"])
    }

    /// The highest speed that a group's model names, in m/s; `None` for a trace.
    pub fn top_speed(&self, group: &str) -> Option<f64> {
        let number = |key: &str| self.number(&format!("{group}.mobility.{key}"));
        let velocity = || Some(libm::hypot(number("velocity_mps.0")?, number("velocity_mps.1")?));
        let rest = self.is(&format!("{group}.mobility"), &["Static"]).then_some(0.0);
        rest.or_else(|| number("speed_mps.1")).or_else(|| number("mean_speed_mps")).or_else(velocity)
    }

    pub fn nobody_moves(&self) -> bool {
        GROUPS.iter().all(|group| self.top_speed(group) == Some(0.0))
    }

    /// Whether fading follows the users' speeds.
    pub fn has_doppler(&self) -> bool {
        self.has("channel.fading.ambient_doppler_hz")
    }
}
