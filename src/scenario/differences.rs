//! The keys in which two scenarios differ.

use indexmap::IndexSet;

use super::parse::parse;
use super::tree::{Entry, Node};

/// A longer value is cut short.
const LONGEST_VALUE: usize = 120;

/// One key, and its value in each of two scenarios; `None` where it is not set.
pub struct Difference {
    pub key: String,
    pub values: [Option<String>; 2],
}

/// Compares two scenarios whose defaults are written out. Text that is no scenario has no differences.
pub fn differences(first: &str, second: &str) -> Vec<Difference> {
    let [Ok(first), Ok(second)] = [first, second].map(|text| parse(text, 0, 0, &[])) else {
        return Vec::new();
    };
    let difference = |(path, nodes): Setting<'_>| {
        let values = [nodes[0], nodes[1]].map(|node| node.map(|node| node.render(0)));
        (values[0] != values[1])
            .then(|| Difference { key: path.join("."), values: values.map(|value| value.map(shortened)) })
    };
    side_by_side(vec![Some(&first), Some(&second)], &[]).into_iter().filter_map(difference).collect()
}

/// A path, and what each of several trees has there.
pub type Setting<'a> = (Vec<String>, Vec<Option<&'a Node>>);

/// The settings under `path`, taken apart for as long as all `nodes` are the same choice with keys.
pub fn side_by_side<'a>(nodes: Vec<Option<&'a Node>>, path: &[String]) -> Vec<Setting<'a>> {
    let has_keys =
        |node: &Node| node.bracket.is_some() && node.entries.iter().all(|entry| entry.key.is_some());
    let is_like_first = |node: &Node| nodes[0].is_some_and(|first| first.word == node.word);
    if !nodes.iter().all(|node| node.is_some_and(|node| has_keys(node) && is_like_first(node))) {
        return vec![(path.to_vec(), nodes)];
    }
    let keys: IndexSet<&str> =
        nodes.iter().flatten().flat_map(|node| &node.entries).filter_map(Entry::name).collect();
    let under = |key: &str| {
        let inner = nodes.iter().map(|node| node.and_then(|node| node.get(key))).collect();
        side_by_side(inner, &[path, &[key.to_owned()]].concat())
    };
    keys.into_iter().flat_map(under).collect()
}

fn shortened(value: String) -> String {
    match value.char_indices().nth(LONGEST_VALUE) {
        Some((end, _)) => format!("{}...", &value[..end]),
        None => value,
    }
}
