//! Just enough of Tcl's syntax to find the statements of a movement file.

use std::io::BufRead;

use super::limits::{NESTING, TOKEN_BYTES};
use super::lines::{BadLine, for_each_line};

const UNCLOSED: &str = "is a quote or a brace missing?";

/// How many quotes and braces are open.
#[derive(Default)]
struct Nesting {
    quoted: bool,
    braces: i32,
    deepest: i32,
    escaped: bool,
}

impl Nesting {
    fn pass(&mut self, letter: char) {
        if !std::mem::take(&mut self.escaped) {
            self.escaped = letter == '\\';
            self.quoted ^= letter == '"';
            self.braces += i32::from(letter == '{') - i32::from(letter == '}');
            self.deepest = self.deepest.max(self.braces);
        }
    }

    fn is_open(&self) -> bool {
        self.quoted || self.braces > 0 || self.escaped
    }
}

/// Calls `each` with every statement and the line on which it begins. Comments are left out.
pub fn for_each_statement(
    text: impl BufRead,
    mut each: impl FnMut(u64, &str) -> Result<(), String>,
) -> Result<(), BadLine> {
    let mut open = String::new();
    let mut first_line = 0;
    let mut nesting = Nesting::default();
    let mut finish = |line: u64, text: &str| statements(text).try_for_each(|statement| each(line, statement));
    let mut failed_on = None;
    let read = for_each_line(text, TOKEN_BYTES, |number, line| {
        if open.is_empty() {
            first_line = number;
        }
        let comment =
            line.match_indices('#').find(|(at, _)| *at == 0 || line[..*at].trim_end().ends_with(';'));
        let code = &line[..comment.map_or(line.len(), |(at, _)| at)];
        code.chars().for_each(|letter| nesting.pass(letter));
        let goes_on = nesting.is_open();
        let is_joined = std::mem::take(&mut nesting.escaped);
        open.push_str(&code[..code.len() - usize::from(is_joined)]);
        open.push(if is_joined { ' ' } else { '\n' });
        let outcome = if nesting.deepest > NESTING as i32 {
            Err(format!("braces are nested deeper than the limit of {NESTING}"))
        } else if open.len() > TOKEN_BYTES {
            Err(format!("the statement is longer than the limit of {} MiB; {UNCLOSED}", TOKEN_BYTES >> 20))
        } else if goes_on {
            Ok(())
        } else {
            nesting = Nesting::default();
            finish(first_line, &open).map(|()| open.clear())
        };
        failed_on = outcome.is_err().then_some(first_line);
        outcome
    });
    read.map_err(|bad| BadLine { line: failed_on.unwrap_or(bad.line), ..bad })?;
    finish(first_line, &open).map_err(|message| BadLine::new(first_line, message))?;
    if open.lines().skip(1).any(|line| line.contains('$')) && nesting.is_open() {
        return Err(BadLine::new(
            first_line,
            format!("the statement runs to the end of the file; {UNCLOSED}"),
        ));
    }
    Ok(())
}

/// Splits at semicolons and line ends outside quotes and braces.
pub fn statements(text: &str) -> impl Iterator<Item = &str> {
    let mut nesting = Nesting::default();
    let parts = text.split(move |letter| {
        nesting.pass(letter);
        matches!(letter, ';' | '\n') && !nesting.is_open()
    });
    parts.map(str::trim).filter(|part| !part.is_empty())
}

pub fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

/// The words of a statement, whatever quotes and braces stand around them.
pub fn words(text: &str) -> Vec<&str> {
    let is_gap = |letter: char| letter.is_whitespace() || "\"{};".contains(letter);
    text.split(is_gap).filter(|word| !word.is_empty()).collect()
}

/// The name and the index of a variable: `$node_(3)`, or a plain one such as `$n3`.
pub fn variable(word: &str) -> Option<(&str, Option<&str>)> {
    let name = word.trim_start_matches('\\').strip_prefix('$')?.trim_matches(['{', '}']);
    let indexed = name.strip_suffix(')').and_then(|name| name.split_once('('));
    Some(indexed.map_or((name, None), |(array, index)| (array, Some(index))))
}
