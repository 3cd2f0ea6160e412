//! A scenario's text and its overrides, as one tree whose errors point into those texts.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::conversion::DEFAULTS;
use super::dotted::{set, split_outside_quotes, split_path};
use super::parse::parse;
use super::tree::{Flaw, Node, Origin};
use super::{limits, other_formats};
use crate::check::Problem;
use crate::error::{Error, Place, Result};
use crate::text::TextReader;

pub struct Document {
    /// The name and text of the file, then of each override.
    sources: Vec<(String, String)>,
    pub root: Node,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let unreadable =
            |cause| Error::input(format!("cannot read the scenario {}: {cause}", path.display()));
        let file = File::open(path).map_err(|cause| {
            unreadable(cause).with_help("`d2dsim init > cell.ron` writes one to start from")
        })?;
        let mut bytes = Vec::new();
        file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > limits::FILE_BYTES {
            let message = format!(
                "{} is larger than the limit of {} MiB for a scenario",
                path.display(),
                limits::FILE_BYTES >> 20
            );
            return Err(Error::input(message)
                .with_help("is this the right file? Long lists of positions belong in a trace"));
        }
        let mut reader = TextReader::new(bytes.as_slice());
        let mut text = String::new();
        reader.read_to_string(&mut text).map_err(unreadable)?;
        Self::parse(&path.display().to_string(), text, reader.guessed())
    }

    pub fn parse(name: &str, text: String, guessed: &[usize]) -> Result<Self> {
        let parsed = other_formats::refuse(&text).and_then(|()| parse(&text, 0, 0, guessed));
        let sources = vec![(name.to_owned(), text)];
        let root = parsed.map_err(|flaw| locate(&sources, flaw))?;
        Ok(Self { sources, root })
    }

    pub fn name(&self) -> &str {
        &self.sources[0].0
    }

    /// Applies `KEY=VALUE`, and returns the key's path and where it was written.
    pub fn apply_override(&mut self, assignment: &str) -> Result<(Vec<String>, Origin)> {
        let source = self.sources.len();
        self.sources.push(("--set".to_owned(), assignment.to_owned()));
        let equals = split_outside_quotes(assignment, '=').next().map_or(0, str::len);
        let origin = Origin { source, span: 0..equals };
        if equals == assignment.len() {
            return Err(self.error(Flaw::new(
                &origin,
                "an override needs a value",
                "write KEY=VALUE, as in d2d.count=30",
            )));
        }
        let path = split_path(&assignment[..equals]);
        let value = parse(assignment, equals + 1, source, &[]);
        value
            .and_then(|value| set(&mut self.root, &path, &origin, value))
            .map_err(|flaw| self.error(flaw))?;
        Ok((path, origin))
    }

    pub fn error(&self, flaw: Flaw) -> Error {
        locate(&self.sources, flaw)
    }

    /// Points at the setting that a check names, or at the nearest part of `root` that was written down.
    pub fn blame(&self, root: &Node, problem: Problem) -> Error {
        let mut node = root;
        let mut origin = &root.origin;
        let mut found = 0;
        for (depth, key) in problem.path.iter().enumerate() {
            let Some(inner) = node.get(key) else { break };
            node = inner;
            if node.origin.source != DEFAULTS {
                origin = &node.origin;
                found = depth + 1;
            }
        }
        let error = self.error(Flaw::new(origin, problem.message, problem.help));
        if found == problem.path.len() && found < 2 {
            error
        } else {
            error.remark(&format!("at {}", problem.path.join(".")))
        }
    }
}

fn locate(sources: &[(String, String)], flaw: Flaw) -> Error {
    let origin =
        flaw.origin.filter(|origin| origin.source != DEFAULTS).unwrap_or(Origin { source: 0, span: 0..0 });
    let (name, text) = sources[origin.source].clone();
    Error::input(flaw.message).with_help(flaw.help).at(Place { name, text, span: origin.span })
}
