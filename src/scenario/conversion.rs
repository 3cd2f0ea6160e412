//! From a tree to a [`Scenario`], and back.

use ron::extensions::Extensions;
use serde::Serialize;

use super::decode::decode;
use super::keys::{ALTERNATIVES, Scenario};
use super::parse::parse;
use super::tree::{Flaw, Node};
use crate::check::within;
use crate::units::from_db;

/// The source of values that were filled in from defaults and stand in no text.
pub const DEFAULTS: usize = usize::MAX;

/// Reads a scenario from its tree, with powers in dBm turned into mW.
pub fn to_scenario(root: &Node) -> Result<Scenario, Flaw> {
    let mut scenario: Scenario = decode(root)?;
    refuse_both_alternatives(root)?;
    scenario.radio.settle_noise();
    let Scenario { cellular, d2d, .. } = &mut scenario;
    for (group, power_dbm, power_mw) in [
        ("cellular", cellular.power_dbm.take(), &mut cellular.power_mw),
        ("d2d", d2d.power_dbm.take(), &mut d2d.power_mw),
    ] {
        let written = |key| root.get(group).and_then(|section| section.get(key));
        let Some((power_dbm, node)) = power_dbm.zip(written("power_dbm")) else { continue };
        within("power_dbm", power_dbm, -120.0..=90.0)
            .map_err(|problem| Flaw::new(&node.origin, problem.message, problem.help))?;
        *power_mw = from_db(power_dbm);
    }
    Ok(scenario)
}

/// One of two keys for the same setting would be ignored, even if it only repeats its default.
fn refuse_both_alternatives(node: &Node) -> Result<(), Flaw> {
    let given = |key| node.get(key).filter(|value| node.bracket == Some('(') && value.word != "None");
    for [usual, other] in ALTERNATIVES {
        if let Some(value) = given(usual).and(given(other)) {
            let message = format!("`{other}` and `{usual}` are both given");
            return Err(Flaw::new(&value.origin, message, "they set the same thing, so remove one of them"));
        }
    }
    node.entries.iter().try_for_each(|entry| refuse_both_alternatives(&entry.value))
}

/// A scenario with every default written out.
pub fn to_tree(scenario: &Scenario) -> Result<Node, Flaw> {
    parse(&to_ron(scenario).map_err(<Flaw as serde::de::Error>::custom)?, 0, DEFAULTS, &[])
}

/// Any part of a scenario, on one line.
pub fn to_ron(value: &impl Serialize) -> Result<String, ron::Error> {
    let options = ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES);
    options.to_string_pretty(value, ron::ser::PrettyConfig::new().depth_limit(0).escape_strings(true))
}
