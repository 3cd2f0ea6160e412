//! Tables with a row for each sample. The start of the text gives a `Layout`, by which all rows are then read.

mod cells;
mod compass;
mod decimals;
mod doubts;
mod header;
mod headerless;
mod hemispheres;
mod ids;
mod layout;
mod names;
mod rows;
mod times;
mod units;

pub use self::cells::{SPACES, cell, check_shape, data_lines, for_each_row, repeats_header, split};
pub use self::decimals::DecimalMarks;
pub use self::header::{Candidate, candidates};
pub use self::headerless::doubt_bonnmotion;
pub use self::layout::Layout;
pub use self::names::{Names, TIME_UNITS};
pub use self::rows::read;
pub use self::units::units_below;
use super::hints::Hints;
use super::lines::BadLine;

/// The layout of the table that `start` begins; `None` if it is no table, and an error if it is one that
/// cannot be read.
pub fn find_layout(start: &str, hints: &Hints) -> Result<Option<Layout>, BadLine> {
    if let Some(layout) = headerless::known_layout(start, hints)? {
        return Ok(Some(layout));
    }
    let is_tcl = start.contains('$') && (start.contains(" set X_ ") || start.contains(" setdest "));
    let mut layout = match header::find(start, hints)? {
        Some(layout) if !(is_tcl && layout.was_refused) => layout,
        _ if is_tcl => return Ok(None),
        _ => match headerless::by_positions(start, hints)? {
            Some(layout) => layout,
            None => {
                header::refuse_incomplete(start, hints)?;
                return headerless::guess(start, hints);
            }
        },
    };
    units::apply(&mut layout, start, hints)?;
    layout.find_date_beside_time(start);
    Ok(Some(layout))
}
