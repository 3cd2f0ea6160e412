//! Just enough of Tcl's syntax to find the statements of a movement file.

use std::io::BufRead;

use super::recording::{BadLine, for_each_line};

/// A statement that is still open after this many bytes has lost a quote or a brace.
const MAX_STATEMENT: usize = 1 << 20;

/// How many quotes and braces are open.
#[derive(Default)]
struct Nesting {
    quoted: bool,
    braces: i32,
    escaped: bool,
}

impl Nesting {
    fn pass(&mut self, letter: char) {
        if !std::mem::take(&mut self.escaped) {
            self.escaped = letter == '\\';
            self.quoted ^= letter == '"';
            self.braces += i32::from(letter == '{') - i32::from(letter == '}');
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
    let (mut open, mut first_line, mut nesting) = (String::new(), 0, Nesting::default());
    let mut finish = |line: u64, text: &str| statements(text).try_for_each(|statement| each(line, statement));
    let read = for_each_line(text, |number, line| {
        if open.is_empty() {
            first_line = number;
        }
        let comment =
            line.match_indices('#').find(|(at, _)| *at == 0 || line[..*at].trim_end().ends_with(';'));
        let code = &line[..comment.map_or(line.len(), |(at, _)| at)];
        code.chars().for_each(|letter| nesting.pass(letter));
        let (goes_on, is_joined) = (nesting.is_open(), std::mem::take(&mut nesting.escaped));
        open.push_str(&code[..code.len() - usize::from(is_joined)]);
        open.push(if is_joined { ' ' } else { '\n' });
        if goes_on && open.len() < MAX_STATEMENT {
            return Ok(());
        }
        nesting = Nesting::default();
        finish(first_line, &open).map(|()| open.clear())
    });
    match read {
        Err(bad) if bad.line > 0 => Err(BadLine { line: first_line.max(1), ..bad }),
        read => {
            read.and_then(|()| finish(first_line, &open).map_err(|message| BadLine::new(first_line, message)))
        }
    }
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
