//! Reading lines and numbers within limits, and naming a bad line.

use std::io::{self, BufRead, Read};

use super::limits::MAX_VALUE;

/// Why a file cannot be read, and on which line; 0 if no single line is to blame.
#[derive(Debug)]
pub struct BadLine {
    pub line: u64,
    pub message: String,
}

impl BadLine {
    pub fn new(line: u64, message: impl Into<String>) -> Self {
        Self { line, message: message.into() }
    }

    /// The message, after the file's name and the line.
    pub fn in_file(self, name: &str) -> String {
        match self.line {
            0 => format!("{name}: {}", self.message),
            line => format!("{name}:{line}: {}", self.message),
        }
    }
}

impl From<io::Error> for BadLine {
    fn from(cause: io::Error) -> Self {
        Self::new(0, format!("cannot be read to its end: {cause}"))
    }
}

/// Counts lines, and fails once a token has taken more bytes than its limit.
pub struct Metered<R> {
    text: R,
    limit: usize,
    line: u64,
    token_line: u64,
    token_bytes: usize,
}

impl<R: BufRead> Metered<R> {
    pub fn new(text: R, limit: usize) -> Self {
        Self { text, limit, line: 1, token_line: 1, token_bytes: 0 }
    }

    /// Starts to measure the next token, and returns its line.
    pub fn begin_token(&mut self) -> u64 {
        self.token_bytes = 0;
        self.token_line = self.line;
        self.line
    }

    /// The error to give if reading failed because the token, a `what`, is too long.
    pub fn overrun(&self, what: &str) -> Option<BadLine> {
        let message = || format!("{what} is longer than the limit of {} MiB", self.limit >> 20);
        (self.token_bytes > self.limit).then(|| BadLine::new(self.token_line, message()))
    }
}

impl<R: BufRead> BufRead for Metered<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.token_bytes > self.limit {
            return Err(io::ErrorKind::InvalidData.into());
        }
        self.text.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        if let (1.., Ok(bytes)) = (amount, self.text.fill_buf()) {
            self.line += bytes[..amount].iter().filter(|&&byte| byte == b'\n').count() as u64;
        }
        self.token_bytes += amount;
        self.text.consume(amount);
    }
}

impl<R: BufRead> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// Calls `each` with every line that is not blank, trimmed, and its number. A line may have `limit` bytes.
pub fn for_each_line(
    text: impl BufRead,
    limit: usize,
    mut each: impl FnMut(u64, &str) -> Result<(), String>,
) -> Result<(), BadLine> {
    let mut text = Metered::new(text, limit);
    let mut line = String::new();
    loop {
        line.clear();
        let number = text.begin_token();
        match text.read_line(&mut line) {
            Ok(0) => return Ok(()),
            Ok(_) if line.trim().is_empty() => {}
            Ok(_) => each(number, line.trim()).map_err(|message| BadLine::new(number, message))?,
            Err(cause) => return Err(text.overrun("the line").unwrap_or_else(|| cause.into())),
        }
    }
}

/// The start of a file's text, short and printable enough for a message.
pub fn shown(text: &str) -> String {
    text.chars().take(40).map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}

/// Reads a finite number of any size; `what` names it for the error.
pub fn any_number(text: &str, what: &str) -> Result<f64, String> {
    match text.parse::<f64>().or_else(|_| text.replace('\u{2212}', "-").parse()) {
        Ok(value) if value.is_finite() => Ok(value),
        _ if text.is_empty() => Err(format!("the {what} is missing")),
        _ if text.contains(',') => {
            Err(format!("the {what} `{}` is not a number; write decimals with a point", shown(text)))
        }
        _ => Err(format!("the {what} `{}` is not a number", shown(text))),
    }
}

/// Reads a time, coordinate or speed.
pub fn number(text: &str, what: &str) -> Result<f64, String> {
    within_limit(any_number(text, what)?, text, what)
}

/// Passes on `value`, which was read from `text`, unless it is too large for a trace.
pub fn within_limit(value: f64, text: &str, what: &str) -> Result<f64, String> {
    if value.abs() > MAX_VALUE {
        return Err(format!("the {what} `{}` is beyond the limit of {MAX_VALUE:e}", shown(text)));
    }
    Ok(value)
}
