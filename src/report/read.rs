//! Reading a result table row by row, with columns found by name.

use std::path::Path;
use std::str::FromStr;

use crate::error::{Error, Result};

pub fn unreadable(path: &Path, what: &str) -> Error {
    Error::input(format!("cannot read {}: {what}", path.display()))
        .with_help("`d2dsim run` with --resume --repair writes the tables again")
}

/// Calls `each` with the named cells of every row. What it returns as an error is blamed on that line.
pub fn for_each_row<const N: usize>(
    folder: &Path,
    file: &str,
    columns: [&str; N],
    mut each: impl FnMut([&str; N]) -> Result<(), String>,
) -> Result<()> {
    let path = folder.join(file);
    let fail = |what: String| unreadable(&path, &what);
    let mut reader = csv::Reader::from_path(&path).map_err(|cause| fail(cause.to_string()))?;
    let header = reader.headers().map_err(|cause| fail(cause.to_string()))?;
    let mut places = [0; N];
    for (place, name) in places.iter_mut().zip(columns) {
        *place = header
            .iter()
            .position(|found| found == name)
            .ok_or_else(|| fail(format!("it has no column `{name}`")))?;
    }
    let mut row = csv::StringRecord::new();
    while reader.read_record(&mut row).map_err(|cause| fail(cause.to_string()))? {
        let line = row.position().map_or(0, csv::Position::line);
        each(places.map(|place| &row[place])).map_err(|what| fail(format!("line {line}: {what}")))?;
    }
    Ok(())
}

pub fn whole<T: FromStr>(cell: &str) -> Result<T, String> {
    cell.parse().map_err(|_| format!("`{cell}` is not a whole number"))
}

/// `None` for an empty cell.
pub fn number(cell: &str) -> Result<Option<f64>, String> {
    match cell.parse::<f64>() {
        Ok(value) if value.abs() < 1e100 => Ok(Some(value)),
        _ if cell.is_empty() => Ok(None),
        _ => Err(format!("`{cell}` is not a number")),
    }
}
