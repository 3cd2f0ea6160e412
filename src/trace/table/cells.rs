//! Splitting a table's text into rows and cells.

use std::io::{BufRead, Read};

use csv::{ReaderBuilder, StringRecord};

use super::names::column_name;
use crate::trace::limits::TOKEN_BYTES;
use crate::trace::lines::{BadLine, Metered, for_each_line};

/// As a delimiter, this stands for any run of spaces and tabs.
pub const SPACES: u8 = b' ';

fn reader(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    builder
}

/// The trimmed cells of one line.
pub fn split(line: &str, delimiter: u8) -> Vec<String> {
    if delimiter == SPACES {
        return words(line).map(str::to_owned).collect();
    }
    if !line.contains('"') {
        return line.split(char::from(delimiter)).map(|cell| cell.trim().to_owned()).collect();
    }
    let row = reader(delimiter).from_reader(line.as_bytes()).into_records().next().and_then(Result::ok);
    row.iter().flatten().map(|cell| cell.trim().to_owned()).collect()
}

/// What stands between spaces. Double quotes keep a word together.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let is_gap = move |letter: char| {
        is_quoted ^= letter == '"';
        letter.is_whitespace() && !is_quoted
    };
    line.split(is_gap).filter(|word| !word.is_empty()).map(|word| word.trim_matches('"'))
}

/// The lines of `start` that hold data, with their numbers. The last is left out if it may have been cut off.
pub fn data_lines(start: &str) -> impl Iterator<Item = (&str, usize)> {
    let whole =
        if start.len() < 16_000 { start } else { start.rsplit_once('\n').map_or(start, |(whole, _)| whole) };
    whole.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty() && !line.trim_start().starts_with('#'))
}

/// Whether a cell is a number, with either decimal mark.
pub fn is_number(cell: &str) -> bool {
    cell.replacen(',', ".", 1).replace('\u{2212}', "-").parse::<f64>().is_ok()
}

/// Calls `each` with every row after the first `skipped` lines, and with the line on which it begins.
pub fn for_each_row(
    mut text: impl BufRead,
    delimiter: u8,
    skipped: usize,
    mut each: impl FnMut(&StringRecord, u64) -> Result<(), String>,
) -> Result<(), BadLine> {
    let mut row = StringRecord::new();
    if delimiter == SPACES {
        return for_each_line(text, TOKEN_BYTES, |number, line| {
            row.clear();
            row.extend(words(line));
            if number <= skipped as u64 || line.starts_with('#') { Ok(()) } else { each(&row, number) }
        });
    }
    for _ in 0..skipped {
        text.by_ref().take(TOKEN_BYTES as u64).skip_until(b'\n')?;
    }
    // With a line end added, the reader always stops on the line after a row.
    let mut rows = reader(delimiter).from_reader(Metered::new(text.chain(&b"\n"[..]), TOKEN_BYTES));
    loop {
        let next_line = skipped as u64 + rows.position().line();
        rows.get_mut().begin_token();
        let has_row =
            rows.read_record(&mut row).map_err(|cause| match rows.get_ref().overrun("the row") {
                Some(bad) => BadLine::new(next_line, format!("{}; is a quote missing?", bad.message)),
                None => BadLine::new(0, format!("cannot be read to its end: {cause}")),
            })?;
        if !has_row {
            return Ok(());
        }
        // A quote that is never closed runs to the end of the text, and takes that last line end in.
        let cells = row.as_slice();
        let line_ends = cells.matches('\n').count() as u64 + u64::from(!cells.ends_with('\n'));
        let line = (skipped as u64 + rows.position().line()).saturating_sub(line_ends);
        each(&row, line).map_err(|message| BadLine::new(line, message))?;
    }
}

/// Trimmed, and empty if the row ends before it.
pub fn cell(row: &StringRecord, place: usize) -> &str {
    row.get(place).unwrap_or("").trim()
}

/// Whether `row` is the header again, as where files were joined. `time` is the place of the time among `names`.
pub fn repeats_header(row: &StringRecord, time: usize, names: &[String]) -> bool {
    cell(row, time).starts_with(char::is_alphabetic) && row.iter().map(column_name).eq(names.iter().cloned())
}

/// Refuses a row whose cells may not be in the `width` places that `model`, such as "the header", has.
/// Between spaces nothing shows which cell is missing, so there a row that `has_values` must be whole.
pub fn check_shape(
    row: &StringRecord,
    delimiter: u8,
    width: usize,
    model: &str,
    has_values: bool,
) -> Result<(), String> {
    let is_row = |line: &str| line.matches(char::from(delimiter)).count() >= 3.min(width - 1);
    if row.as_slice().contains('\n') && row.iter().any(|cell| cell.lines().skip(1).any(is_row)) {
        return Err("a quoted cell takes in the rows below; is a quote missing?".to_owned());
    }
    let mismatch =
        |help: &str| Err(format!("the row has {} cells but {model} has {width}; {help}", row.len()));
    if delimiter == SPACES && row.len() != width && has_values {
        return mismatch("write `\"\"` for an empty cell, and quote text with spaces");
    }
    if (width..row.len()).any(|place| !cell(row, place).is_empty()) {
        return mismatch("quote any decimal commas");
    }
    Ok(())
}
