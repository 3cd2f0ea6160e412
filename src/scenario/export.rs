//! A scenario as it is written, for the typed scenarios of the Python package.

use std::path::Path;

use serde_json::{Value, json};

use super::conversion::{to_scenario, to_tree};
use super::document::Document;
use super::parse::parse;
use super::sweep::Sweep;
use super::tree::{Flaw, Node};
use crate::error::{Error, Result};

/// The file at `path`, or else `text`, with its overrides, as JSON. Its keys and types are checked, and no more.
///
/// `filled` is its text with the defaults, and `written` its tree. Each value in that has a `text`, or else a
/// `word`, a `number`, a `bracket`, and `entries`, which are pairs of a key or null and a value.
pub fn as_json(path: Option<&Path>, text: &str, overrides: &[&str]) -> Result<String> {
    let mut document =
        path.map_or_else(|| Document::parse("scenario", text.to_owned(), &[]), Document::read)?;
    let set: Vec<_> = overrides.iter().map(|each| document.apply_override(each)).collect::<Result<_>>()?;
    let mut root = document.root.clone();
    let mut convert = || {
        let mut sweep = Sweep::extract(&mut root)?;
        for (path, origin) in &set {
            while sweep.pin(&root, path, origin)?.is_some() {}
        }
        let filled = to_tree(&to_scenario(&root)?)?.render(0);
        for point in 0..sweep.point_count() {
            to_scenario(&sweep.apply(&root, point)?)?;
        }
        root.entries.push(sweep.to_entry(&root.origin));
        Ok(json!({"written": value(&root)?, "filled": filled}))
    };
    Ok(convert().map_err(|flaw| document.error(flaw))?.to_string())
}

fn value(node: &Node) -> Result<Value, Flaw> {
    if node.is_string() {
        return Ok(json!({"text": node.text()?}));
    }
    let entries = node.entries.iter().map(|entry| Ok(json!([entry.name(), value(&entry.value)?])));
    let entries: Vec<Value> = entries.collect::<Result<_, Flaw>>()?;
    let number = node.literal::<u64>().map(Value::from).or_else(|| node.literal::<f64>().map(Value::from));
    Ok(json!({"word": node.word, "number": number, "bracket": node.bracket, "entries": entries}))
}

/// The override that `error` points into, if any, and the keys that lead to the place in that or in the scenario.
pub fn keys_of(error: &Error) -> Option<(Option<&str>, Vec<String>)> {
    let place = error.place()?;
    let is_override = place.name == "--set";
    let key = super::dotted::split_outside_quotes(&place.text, '=').next().filter(|_| is_override);
    let start = key.map_or(0, |key| (key.len() + 1).min(place.text.len()));
    let mut keys = Vec::new();
    if let Ok(root) = parse(&place.text, start, 0, &[]) {
        let mut node = &root;
        let holds = |origin: &super::tree::Origin| origin.span.contains(&place.span.start);
        while let Some(entry) = (node.entries.iter())
            .find(|entry| holds(&entry.value.origin) || entry.key.as_ref().is_some_and(|key| holds(&key.1)))
        {
            keys.extend(entry.name().map(str::to_owned));
            node = &entry.value;
        }
    }
    Some((key, keys))
}
