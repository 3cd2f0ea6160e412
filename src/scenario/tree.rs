//! RON values that remember where they were written.
//!
//! `ron::Value` forgets names such as `Jakes` and all positions. Overrides need the first, and errors the second.

use std::fmt::Write;
use std::ops::Range;

/// A stretch of one of a document's texts.
#[derive(Clone, Debug, PartialEq)]
pub struct Origin {
    pub source: usize,
    pub span: Range<usize>,
}

/// Something wrong at one place in the text.
#[derive(Clone, Debug)]
pub struct Flaw {
    pub origin: Option<Origin>,
    pub message: String,
    pub help: String,
}

impl Flaw {
    pub fn new(origin: &Origin, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { origin: Some(origin.clone()), message: message.into(), help: help.into() }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    /// As written: a number, a quoted string, or a name; empty before a bare bracket.
    pub word: String,
    /// `(`, `[` or `{`, if one follows.
    pub bracket: Option<char>,
    pub entries: Vec<Entry>,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub struct Entry {
    /// Without quotes.
    pub key: Option<(String, Origin)>,
    pub value: Node,
}

pub fn closer(bracket: char) -> char {
    match bracket {
        '(' => ')',
        '[' => ']',
        _ => '}',
    }
}

impl Entry {
    pub fn name(&self) -> Option<&str> {
        self.key.as_ref().map(|(name, _)| name.as_str())
    }
}

impl Node {
    /// The place of the entry that `key` names, or numbers in a list or tuple.
    pub fn place(&self, key: &str) -> Option<usize> {
        let by_number = || {
            key.parse()
                .ok()
                .filter(|&place: &usize| self.entries.get(place).is_some_and(|entry| entry.key.is_none()))
        };
        self.entries.iter().position(|entry| entry.name() == Some(key)).or_else(by_number)
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.place(key).map(|place| &self.entries[place].value)
    }

    pub fn remove(&mut self, key: &str) -> Option<Entry> {
        self.place(key).map(|place| self.entries.remove(place))
    }

    pub fn is_string(&self) -> bool {
        self.word.ends_with(['"', '#'])
    }

    /// The number of values in the tree.
    pub fn size(&self) -> usize {
        1 + self.entries.iter().map(|entry| entry.value.size()).sum::<usize>()
    }

    /// RON text, with one entry a line in the outermost `levels`.
    pub fn render(&self, levels: usize) -> String {
        let mut text = String::new();
        self.write(&mut text, levels, 0);
        text
    }

    fn write(&self, text: &mut String, levels: usize, depth: usize) {
        text.push_str(&self.word);
        let Some(bracket) = self.bracket else { return };
        text.push(bracket);
        let broken = depth < levels && !self.entries.is_empty();
        for (place, entry) in self.entries.iter().enumerate() {
            if broken {
                _ = write!(text, "\n{}", "    ".repeat(depth + 1));
            } else if place > 0 {
                text.push_str(", ");
            }
            match entry.name() {
                Some(name) if bracket == '{' => {
                    _ = write!(text, "{}: ", ron::to_string(name).unwrap_or_default())
                }
                Some(name) => _ = write!(text, "{name}: "),
                None => {}
            }
            entry.value.write(text, levels, depth + 1);
            text.extend(broken.then_some(','));
        }
        if broken {
            _ = write!(text, "\n{}", "    ".repeat(depth));
        }
        text.push(closer(bracket));
    }
}
