//! A row of units below the header.

use super::cells::{SPACES, data_lines, is_number, split};

/// The `width` cells below the header on `header_line`, and their line, if they could be units. They are in lower
/// case and without brackets, and a dash is left empty.
pub fn units_below(
    start: &str,
    header_line: usize,
    delimiter: u8,
    width: usize,
) -> Option<(Vec<String>, usize)> {
    let rows = data_lines(start).filter(|&(_, number)| number > header_line);
    let (cells, line) = rows
        .map(|(text, number)| (split(text, delimiter), number))
        .find(|(cells, _)| cells.iter().any(|cell| !cell.is_empty()))?;
    let bare = |cell: &String| cell.trim_matches(['(', ')', '[', ']', '-', ' ']).to_lowercase();
    let mut units: Vec<String> = cells.iter().map(bare).collect();
    let fits = if delimiter == SPACES {
        units.len() == width
    } else {
        units.iter().skip(width).all(String::is_empty)
    };
    units.resize(width, String::new());
    (fits && !cells.iter().any(|cell| is_number(cell))).then_some((units, line))
}
