//! The text of a scenario that has been run, for looking up its settings and comparing it with others.

use super::differences::side_by_side;
use super::dotted::{split_outside_quotes, split_path};
use super::parse::parse;
use super::sweep::Sweep;
use super::tree::{Entry, Node};

/// Nothing here is checked, so the scenario may have keys, traces and custom parts that are not at hand.
#[derive(Clone, Debug)]
pub struct Outline(Node);

impl Outline {
    pub fn parse(text: &str) -> Option<Self> {
        parse(text, 0, 0, &[]).ok().map(Self)
    }

    /// The value at a dotted path as it is written outside the sweep.
    pub fn setting(&self, path: &str) -> Option<String> {
        split_path(path).iter().try_fold(&self.0, |node, key| node.get(key)).map(|node| node.render(0))
    }

    /// The finalists of each sweep point, as RON; `None` if the scenario is not that of a search.
    pub fn found(&self) -> Option<Vec<String>> {
        Some(self.0.get("search")?.get("found")?.entries.iter().map(|entry| entry.value.render(0)).collect())
    }

    /// What a search was asked: its section, less what it found.
    pub fn search_request(&self) -> Option<String> {
        let mut search = self.0.get("search")?.clone();
        search.remove("found");
        Some(search.render(0))
    }

    /// The scenario of one sweep point, with no scheme but `scheme`, which gets the name `new_name`.
    pub fn with_one_scheme(&self, point: usize, scheme: &str, new_name: &str) -> Option<String> {
        let mut root = self.0.clone();
        let mut root = Sweep::extract(&mut root).ok()?.apply(&root, point).ok()?;
        let search = root.remove("search").map(|entry| entry.value);
        let found =
            search.as_ref().and_then(|search| search.get("found")?.get(&point.to_string())?.get(scheme));
        let place = root.place("schemes")?;
        let schemes = &mut root.entries[place].value;
        let value = schemes.get(scheme).or(found)?.clone();
        schemes.entries = vec![Entry { key: Some((new_name.to_owned(), value.origin.clone())), value }];
        Some(root.render(2) + "\n")
    }

    fn sweeps(&self, path: &[String]) -> bool {
        let keys = self.0.get("sweep").into_iter().flat_map(|sweep| &sweep.entries).filter_map(Entry::name);
        keys.flat_map(|key| split_outside_quotes(key, ',')).any(|swept| path.starts_with(&split_path(swept)))
    }

    /// Each path at which the scenarios differ, with its value in each: `-` where it is left out.
    pub fn differences(outlines: &[&Self]) -> Vec<(String, Vec<String>)> {
        let mut found = Vec::new();
        for (path, nodes) in side_by_side(outlines.iter().map(|outline| Some(&outline.0)).collect(), &[]) {
            let show = |(outline, node): (&&Self, Option<&Node>)| match node {
                _ if outline.sweeps(&path) => "swept".to_owned(),
                Some(node) => node.render(0),
                None => "-".to_owned(),
            };
            let values: Vec<String> = outlines.iter().zip(nodes).map(show).collect();
            if values.iter().any(|value| *value != values[0]) {
                found.push((path.join("."), values));
            }
        }
        found
    }
}
