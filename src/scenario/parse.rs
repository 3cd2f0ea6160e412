//! Splits RON text into a [`Node`] tree. The `ron` crate reads the numbers and strings in it.

use std::collections::HashSet;
use std::ops::Range;

use super::limits;
use super::tree::{Entry, Flaw, Node, Origin, closer};

const DECIMAL_COMMA: &str = "write decimals with a point, as in 1.5, with no thousands \
 marks; put a space after a comma between values";

/// Parses `text[start..]` as one value. `guessed` lists the characters that were not Unicode in the file.
pub fn parse(text: &str, start: usize, source: usize, guessed: &[usize]) -> Result<Node, Flaw> {
    let mut parser = Parser { text, at: start, source, guessed };
    parser.skip_blanks()?;
    while parser.rest().starts_with("#![") {
        parser.at += parser.rest().find(']').map_or(3, |end| end + 1);
        parser.skip_blanks()?;
    }
    let node = parser.value(0)?;
    match parser.peek()? {
        None => Ok(node),
        Some(',') if parser.at_tight_comma() => Err(parser.decimal_comma(parser.at)),
        Some(':') => {
            Err(parser.unexpected("the end", "put the keys inside brackets: `Scenario(key: value, ...)`"))
        }
        Some(_) => Err(parser
            .unexpected("the end", "look for a closing bracket that comes too early, or a missing quote")),
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    source: usize,
    guessed: &'a [usize],
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn origin(&self, span: Range<usize>) -> Origin {
        Origin { source: self.source, span }
    }

    fn flaw(&self, span: Range<usize>, message: impl Into<String>, help: impl Into<String>) -> Flaw {
        Flaw::new(&self.origin(span), message, help)
    }

    fn skip_blanks(&mut self) -> Result<(), Flaw> {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            if self.rest().starts_with("//") {
                self.at += self.rest().find('\n').unwrap_or(self.rest().len());
            } else if self.rest().starts_with("/*") {
                self.skip_block_comment()?;
            } else {
                return Ok(());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), Flaw> {
        let (start, mut depth) = (self.at, 0);
        loop {
            (depth, self.at) = match self.text.as_bytes()[self.at..] {
                [b'/', b'*', ..] => (depth + 1, self.at + 2),
                [b'*', b'/', ..] => (depth - 1, self.at + 2),
                [_, ..] => (depth, self.at + 1),
                [] => {
                    return Err(self.flaw(start..start + 2, "this comment never ends", "close it with `*/`"));
                }
            };
            if depth == 0 {
                return Ok(());
            }
        }
    }

    fn peek(&mut self) -> Result<Option<char>, Flaw> {
        self.skip_blanks()?;
        Ok(self.rest().chars().next())
    }

    /// Names the characters that word processors put in, before falling back on what was expected.
    fn unexpected(&self, expected: &str, help: &str) -> Flaw {
        let Some(found) = self.rest().chars().next() else {
            let end = self.text.trim_end().len();
            return self.flaw(end..end, format!("expected {expected}, but the text ends"), help);
        };
        let span = self.at..self.at + found.len_utf8();
        let code = format!("U+{:04X}", u32::from(found));
        match found {
            '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
                self.flaw(span, format!("`{found}` is a curly quote"), "use straight quotes: \"")
            }
            '−' | '–' | '—' | '‐' | '‑' | '－' => self.flaw(
                span,
                format!("`{found}` is a Unicode minus or dash ({code})"),
                "use the plain hyphen: -",
            ),
            '\'' => self.flaw(span, "text needs double quotes", "use \" in place of '"),
            '#' | '%' => self.flaw(span, format!("unexpected `{found}`"), "comments begin with //"),
            '=' => self.flaw(span, "unexpected `=`", "write `key: value`"),
            _ if found.is_ascii_graphic() => {
                self.flaw(span, format!("expected {expected}, found `{found}`"), help)
            }
            _ => self.flaw(
                span,
                format!("expected {expected}, found the character {code}"),
                "delete it, or type it again in plain ASCII",
            ),
        }
    }

    /// Whether the comma here has a digit on either side.
    fn at_tight_comma(&self) -> bool {
        let is_digit = |letter: char| letter.is_ascii_digit();
        self.text[..self.at].ends_with(is_digit) && self.rest()[1..].starts_with(is_digit)
    }

    fn decimal_comma(&self, comma: usize) -> Flaw {
        self.flaw(comma - 1..comma + 2, "this looks like a decimal comma", DECIMAL_COMMA)
    }

    fn value(&mut self, depth: usize) -> Result<Node, Flaw> {
        self.skip_blanks()?;
        let start = self.at;
        let word = self.word()?;
        let mut node = Node {
            word: word.to_owned(),
            bracket: None,
            entries: Vec::new(),
            origin: self.origin(start..self.at),
        };
        let is_name = word.starts_with(char::is_alphabetic) && !node.is_string();
        match self.peek()? {
            Some(bracket @ ('(' | '[' | '{')) if word.is_empty() || is_name && bracket == '(' => {
                if depth >= limits::NESTING {
                    let message = format!("brackets are nested deeper than the limit of {}", limits::NESTING);
                    return Err(self.flaw(self.at..self.at + 1, message, "no key needs that many"));
                }
                (node.bracket, node.entries) = (Some(bracket), self.entries(bracket, depth + 1)?);
                node.origin.span.end = self.at;
            }
            _ if word.is_empty() => {
                return Err(self.unexpected(
                    "a value",
                    "a value is a number, \"text\", a name or something in \
                 brackets; the smallest scenario is `()`",
                ));
            }
            _ => {}
        }
        Ok(node)
    }

    fn word(&mut self) -> Result<&'a str, Flaw> {
        let (start, rest) = (self.at, self.rest());
        let raw = rest
            .strip_prefix('r')
            .map(|after| after.trim_start_matches('#'))
            .filter(|after| after.starts_with('"'));
        let length = if let Some(quoted) = raw {
            let hashes = rest.len() - quoted.len() - 1;
            quoted[1..].find(&format!("\"{}", "#".repeat(hashes))).map(|inner| inner + 2 * hashes + 3)
        } else if let Some(inner) = rest.strip_prefix('"') {
            let mut escaped = false;
            let is_end = |letter| {
                !std::mem::replace(&mut escaped, false)
                    && ({
                        escaped = letter == '\\';
                        letter == '"'
                    })
            };
            inner.find(is_end).map(|inner| inner + 2).filter(|&length| !rest[..length].contains('\n'))
        } else {
            self.at += rest
                .find(|letter: char| !letter.is_alphanumeric() && !"_.+-".contains(letter))
                .unwrap_or(rest.len());
            return Ok(&self.text[start..self.at]);
        };
        let Some(length) = length else {
            let line = rest.lines().next().unwrap_or(rest);
            let message = if line.contains(['”', '“']) {
                "this text ends with a curly quote"
            } else {
                "this text has no closing quote"
            };
            return Err(self.flaw(start..start + line.len(), message, "end it with a straight quote: \""));
        };
        self.at += length;
        if self.guessed.iter().any(|at| (start..self.at).contains(at)) {
            let message = "this text is in a Windows code page, so its letters cannot be known for sure";
            return Err(self.flaw(start..self.at, message, "save the file as UTF-8"));
        }
        Ok(&rest[..length])
    }

    fn entries(&mut self, bracket: char, depth: usize) -> Result<Vec<Entry>, Flaw> {
        let (opening, close) = (self.at..self.at + 1, closer(bracket));
        self.at += 1;
        let (mut entries, mut keys) = (Vec::<Entry>::new(), HashSet::new());
        let (mut tight_comma, mut spaced_comma) = (None, false);
        loop {
            match self.peek()? {
                None => {
                    return Err(self.flaw(
                        opening,
                        format!("this `{bracket}` is never closed"),
                        format!("add the missing `{close}`"),
                    ));
                }
                Some(found) if found == close => break,
                Some(_) => {}
            }
            let entry = self.entry(bracket, depth)?;
            if let Some((name, origin)) = entry.key.as_ref().filter(|(name, _)| !keys.insert(name.clone())) {
                return Err(Flaw::new(
                    origin,
                    format!("duplicate name `{name}`"),
                    "rename one of the two, or remove it",
                ));
            }
            entries.push(entry);
            match self.peek()? {
                Some(',') => {
                    tight_comma = tight_comma.or(self.at_tight_comma().then_some(self.at));
                    self.at += 1;
                    spaced_comma |= self.rest().strip_prefix(' ').is_some_and(|next| {
                        next.starts_with(|letter: char| letter.is_ascii_digit() || letter == '-')
                    });
                }
                Some(found) if found != close => {
                    return Err(self.unexpected(
                        &format!("`,` or `{close}`"),
                        "is a comma, a colon or a closing bracket missing before this?",
                    ));
                }
                _ => {}
            }
            // `(1,2)` is two values, but `(key: 1,5)` and `(1,5, 2,5)` are decimal commas.
            if let Some(comma) = tight_comma.filter(|_| spaced_comma || !keys.is_empty()) {
                return Err(self.decimal_comma(comma));
            }
        }
        self.at += 1;
        Ok(entries)
    }

    fn entry(&mut self, bracket: char, depth: usize) -> Result<Entry, Flaw> {
        let first = self.value(depth)?;
        if bracket == '[' || first.bracket.is_some() || self.peek()? != Some(':') {
            return Ok(Entry { key: None, value: first });
        }
        self.at += 1;
        let name = if first.is_string() { super::decode::string(&first)? } else { first.word };
        Ok(Entry { key: Some((name, first.origin)), value: self.value(depth)? })
    }
}
