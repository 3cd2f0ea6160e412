//! Dotted paths such as `d2d.count`, by which overrides and sweeps edit a tree.

use super::conversion::{to_scenario, to_tree};
use super::keys::ALTERNATIVES;
use super::tree::{Entry, Flaw, Node, Origin};
use crate::check::suggestion;

pub fn split_outside_quotes(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    text.split(move |letter| {
        quoted ^= letter == '"';
        letter == separator && !quoted
    })
}

/// `schemes."eps 0.1".pairing` has three parts. What follows `sweep.` is one key, dots and all.
pub fn split_path(dotted: &str) -> Vec<String> {
    let part = |part: &str| part.trim().trim_matches('"').to_owned();
    match dotted.trim().strip_prefix("sweep.") {
        Some(swept) => vec!["sweep".to_owned(), part(swept)],
        None => split_outside_quotes(dotted, '.').map(part).collect(),
    }
}

/// Puts `value` at `path`. Steps of the path that `root` leaves out are first filled in from the defaults.
pub fn set(root: &mut Node, path: &[String], origin: &Origin, value: Node) -> Result<(), Flaw> {
    let Some((last, parents)) = path.split_last() else { return Ok(()) };
    let written = parents.iter().try_fold(&*root, |node, key| node.get(key));
    let defaults = match written {
        Some(_) => None,
        None => Some(to_tree(&to_scenario(root)?)?),
    };
    let mut node = root;
    let mut default = defaults.as_ref();
    for key in parents {
        default = default.and_then(|default| default.get(key));
        let place = match node.place(key) {
            Some(place) => place,
            None => {
                let empty = |bracket| Node {
                    word: String::new(),
                    bracket: Some(bracket),
                    entries: Vec::new(),
                    origin: origin.clone(),
                };
                let filled =
                    default.cloned().unwrap_or_else(|| empty(if key == "sweep" { '{' } else { '(' }));
                if node.bracket == Some('{') && default.is_none() {
                    let help = suggestion(key, node.entries.iter().filter_map(Entry::name));
                    return Err(Flaw::new(origin, format!("there is no entry named `{key}`"), help));
                }
                append(node, key, origin, filled)?
            }
        };
        node = node.entries[place].value.unwrapped_mut();
    }
    if node.bracket == Some('(') {
        for keys in ALTERNATIVES.iter().filter(|keys| keys.contains(&last.as_str())) {
            node.entries
                .retain(|entry| entry.name().is_none_or(|name| name == last || !keys.contains(&name)));
        }
    }
    match node.place(last) {
        Some(place) => node.entries[place].value = value,
        None => _ = append(node, last, origin, value)?,
    }
    Ok(())
}

fn append(node: &mut Node, key: &str, origin: &Origin, value: Node) -> Result<usize, Flaw> {
    if node.word == "None" && node.bracket.is_none() {
        node.word.clear();
        node.bracket = Some('(');
    }
    let is_name = node.word.starts_with(char::is_alphabetic)
        && !node.is_string()
        && !["true", "false"].contains(&node.word.as_str());
    if node.bracket == Some('[') || node.bracket.is_none() && !is_name {
        return Err(Flaw::new(
            origin,
            format!("`{}` has no key `{key}` inside it", node.abridged()),
            "shorten the path",
        ));
    }
    node.bracket.get_or_insert('(');
    node.entries.push(Entry { key: Some((key.to_owned(), origin.clone())), value });
    Ok(node.entries.len() - 1)
}
