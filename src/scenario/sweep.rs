//! The `sweep` section: the cross product of lists of values.

use super::conversion::to_scenario;
use super::dotted::{set, split_outside_quotes, split_path};
use super::keys::ALTERNATIVES;
use super::tree::{Entry, Flaw, Node, Origin};
use super::{limits, range};

const SHAPE: &str =
    "write it as in `sweep: {\"d2d.count\": [5, 10, 20]}`, or with `Range(from: 5, to: 20, step: 5)`";

/// One swept key.
struct Axis {
    key: String,
    origin: Origin,
    /// Several, if the key lists paths with commas.
    paths: Vec<Vec<String>>,
    list: Node,
}

#[derive(Default)]
pub struct Sweep {
    axes: Vec<Axis>,
    pub warnings: Vec<String>,
}

impl Sweep {
    /// Takes the sweep out of `root`.
    pub fn extract(root: &mut Node) -> Result<Self, Flaw> {
        let Some(Entry { value: section, .. }) = root.remove("sweep") else { return Ok(Self::default()) };
        if section.bracket != Some('{') {
            return Err(Flaw::new(&section.origin, "`sweep` needs named lists in braces", SHAPE));
        }
        let mut sweep = Self::default();
        let mut points = 1_usize;
        for Entry { key, value } in section.entries {
            let list = range::expand(value, &mut sweep.warnings)?;
            let Some((key, origin)) = key.filter(|_| list.bracket == Some('[') && !list.entries.is_empty())
            else {
                return Err(Flaw::new(&list.origin, "a swept key needs a list of at least one value", SHAPE));
            };
            points = points.saturating_mul(list.entries.len());
            if points > limits::SWEEP_POINTS || points.saturating_mul(root.size()) > limits::SWEEP_VALUES {
                let message = format!(
                    "the sweep is above the limit of {} points, or of {} values over all points",
                    limits::SWEEP_POINTS,
                    limits::SWEEP_VALUES
                );
                return Err(Flaw::new(&origin, message, "sweep fewer values, or split the study"));
            }
            let paths: Vec<_> = split_outside_quotes(&key, ',').map(split_path).collect();
            for (place, path) in paths.iter().enumerate() {
                let mut earlier = sweep.axes.iter().flat_map(|axis| &axis.paths).chain(&paths[..place]);
                if path[0] == "sweep"
                    || earlier.any(|earlier| earlier.starts_with(path) || is_same_setting(earlier, path))
                {
                    let message = format!("sweeping `{}` would undo an earlier swept key", path.join("."));
                    return Err(Flaw::new(
                        &origin,
                        message,
                        "sweep each key once, and a whole section before the keys in it",
                    ));
                }
            }
            sweep.axes.push(Axis { key, origin, paths, list });
        }
        Ok(sweep)
    }

    /// Makes way for an override: a key that is set is no longer swept. Returns the key if it was.
    pub fn pin(&mut self, root: &Node, path: &[String], origin: &Origin) -> Result<Option<String>, Flaw> {
        // The override names the swept key, or gives a whole section that holds it.
        let sets = |swept: &Vec<String>| {
            let written = swept.iter().try_fold(root, |node, key| node.get(key));
            is_same_setting(swept, path)
                || swept.starts_with(path) && written.is_some_and(|node| node.origin.source == origin.source)
        };
        let clashes = |swept: &Vec<String>| sets(swept) || path.starts_with(swept);
        let Some(place) = self.axes.iter().position(|axis| axis.paths.iter().any(clashes)) else {
            return Ok(None);
        };
        if !self.axes[place].paths.iter().all(sets) {
            let message = format!("the sweep over `{}` would undo this override", self.axes[place].key);
            return Err(Flaw::new(
                origin,
                message,
                "also pass --set 'sweep={}', or give the sweep other values",
            ));
        }
        Ok(Some(self.axes.remove(place).key))
    }

    pub fn keys(&self) -> Vec<String> {
        self.axes.iter().map(|axis| axis.key.clone()).collect()
    }

    pub fn paths(&self) -> Vec<Vec<String>> {
        self.axes.iter().flat_map(|axis| axis.paths.clone()).collect()
    }

    pub fn point_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.list.entries.len()).product()
    }

    /// The value of each key at one point. The last key varies fastest.
    fn values(&self, point: usize) -> impl Iterator<Item = (&Axis, &Node)> {
        let mut period = self.point_count();
        self.axes.iter().map(move |axis| {
            period /= axis.list.entries.len();
            (axis, &axis.list.entries[point / period % axis.list.entries.len()].value)
        })
    }

    /// Those values as written, with text unquoted.
    pub fn labels(&self, point: usize) -> Vec<String> {
        self.values(point).map(|(_, value)| value.text().unwrap_or_else(|_| value.render(0))).collect()
    }

    /// `root` with one point's values put in.
    pub fn apply(&self, root: &Node, point: usize) -> Result<Node, Flaw> {
        self.values(point).try_fold(root.clone(), |root, (axis, value)| axis.apply(root, value))
    }

    /// A warning for each key with a value that could be meant either whole or dealt out, as `(1.4, 14)` for two
    /// speeds could.
    pub fn ambiguities(&self, root: &Node) -> Result<Vec<String>, Flaw> {
        let mut root = root.clone();
        let mut warnings = Vec::new();
        for (axis, first) in self.values(0) {
            warnings.extend(axis.list.entries.iter().find_map(|entry| axis.ambiguity(&root, &entry.value)));
            root = axis.apply(root, first)?;
        }
        Ok(warnings)
    }

    /// The section as a tree again.
    pub fn to_entry(&self, origin: &Origin) -> Entry {
        let entry =
            |axis: &Axis| Entry { key: Some((axis.key.clone(), origin.clone())), value: axis.list.clone() };
        let value = Node {
            word: String::new(),
            bracket: Some('{'),
            entries: self.axes.iter().map(entry).collect(),
            origin: origin.clone(),
        };
        Entry { key: Some(("sweep".to_owned(), origin.clone())), value }
    }
}

/// Whether two paths are equal, or lead to two ways of giving one setting.
fn is_same_setting(first: &[String], second: &[String]) -> bool {
    let (Some((first, first_section)), Some((second, second_section))) =
        (first.split_last(), second.split_last())
    else {
        return false;
    };
    let holds_both = |keys: &[&str; 2]| keys.contains(&first.as_str()) && keys.contains(&second.as_str());
    first_section == second_section && (first == second || ALTERNATIVES.iter().any(holds_both))
}

impl Axis {
    /// Gives `value` to every path, or else, if it is a tuple with a part for each path, deals it out.
    fn apply(&self, root: Node, value: &Node) -> Result<Node, Flaw> {
        let whole = vec![value; self.paths.len()];
        match self.parts(value) {
            Some(parts) => self.fill_if_readable(&root, &whole).map_or_else(|| self.fill(root, &parts), Ok),
            None => self.fill(root, &whole),
        }
    }

    /// The parts of a tuple that has one for each of several paths.
    fn parts<'a>(&self, value: &'a Node) -> Option<Vec<&'a Node>> {
        let parts: Vec<&Node> =
            value.entries.iter().filter(|entry| entry.key.is_none()).map(|entry| &entry.value).collect();
        (self.paths.len() > 1 && value.word.is_empty() && parts.len() == self.paths.len()).then_some(parts)
    }

    fn fill(&self, mut root: Node, values: &[&Node]) -> Result<Node, Flaw> {
        for (path, &value) in self.paths.iter().zip(values) {
            set(&mut root, path, &self.origin, value.clone())?;
        }
        Ok(root)
    }

    fn fill_if_readable(&self, root: &Node, values: &[&Node]) -> Option<Node> {
        self.fill(root.clone(), values).ok().filter(|filled| to_scenario(filled).is_ok())
    }

    /// A warning if `value` goes whole to every path, though dealing it out would give another scenario.
    fn ambiguity(&self, root: &Node, value: &Node) -> Option<String> {
        let parts = self.parts(value)?;
        let read = |values: &[&Node]| to_scenario(&self.fill(root.clone(), values).ok()?).ok();
        if read(&vec![value; parts.len()])? == read(&parts)? {
            return None;
        }
        let whole = value.render(0);
        let ranges: Vec<String> = parts.iter().map(|part| format!("({0}, {0})", part.render(0))).collect();
        Some(format!(
            "the sweep over `{}` gives every path the whole range {whole}; write `({})` to give each its own \
             number, or `({})` to keep the range without this warning",
            self.key,
            ranges.join(", "),
            vec![whole.as_str(); parts.len()].join(", ")
        ))
    }
}
