//! A row of units below the header, and units in the header that mean nothing to us.

use super::cells::{SPACES, data_lines, is_number, split};
use super::compass::Side;
use super::layout::Layout;
use super::names::{LONGITUDE, Names, TIME, X};
use crate::trace::fixes::is_blank;
use crate::trace::hints::Hints;
use crate::trace::lines::{BadLine, shown};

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

/// Takes in the row of units below the header, if there is one.
pub fn apply(layout: &mut Layout, start: &str, hints: &Hints) -> Result<(), BadLine> {
    if layout.header.is_empty() {
        return Ok(());
    }
    note_unknown_units(layout, hints);
    let Some((units, line)) = units_below(start, layout.skipped_lines, layout.delimiter, layout.width) else {
        return Ok(());
    };
    let places = [layout.nodes[0].x, layout.nodes[0].y];
    let [time, x, y] = [layout.time, places[0], places[1]].map(|place| units[place].as_str());
    let is_length = |unit: &str| X.unit(unit).is_some() || is_degrees(unit);
    if !(TIME.unit(time).is_some() || is_length(x) || is_length(y)) {
        return Ok(());
    }
    let refuse = |unit: &str, key: &str| {
        let message =
            format!("the unit `{}` is unknown, or not the header's; give its size in `{key}`", shown(unit));
        Err(BadLine::new(line as u64, message))
    };
    let agrees =
        |size: &f64, usual: &Names, title: &str| usual.unit_in(title).is_none_or(|named| named == *size);
    match TIME.unit(time).filter(|size| agrees(size, &TIME, &layout.header[layout.time])) {
        Some(size) => layout.time_unit_s = Some(size).filter(|&size| size != 1.0),
        None if time.is_empty() || is_time_format(time) || hints.time_unit_s.is_some() => {}
        None => return refuse(time, "time_unit_s"),
    }
    for (axis, (unit, place)) in [x, y].into_iter().zip(places).enumerate() {
        match X.unit(unit).filter(|size| !layout.in_degrees && agrees(size, &X, &layout.header[place])) {
            Some(size) => layout.length_units_m[axis] = Some(size),
            None if is_degrees(unit) => {
                layout.in_degrees = true;
                // The header's words tell the hemisphere.
                layout.header[place].extend(Side::ending(unit).map(|side| format!(" ({})", side.name())));
            }
            None if is_blank(unit) || hints.length_unit_m.is_some() => {}
            None if layout.in_degrees => {
                return Err(BadLine::new(line as u64, format!("the unit `{}` is not degrees", shown(unit))));
            }
            None => return refuse(unit, "length_unit_m"),
        }
    }
    layout.skipped_lines = line;
    let is_news = layout.time_unit_s.is_some() && TIME.unit_in(&layout.header[layout.time]).is_none();
    layout.was_unit_missed = is_news && hints.time_unit_s.is_none() && (is_blank(x) || is_blank(y));
    Ok(())
}

/// Such as `deg`, `°N` or `degrees_east`, but not degrees with minutes.
fn is_degrees(unit: &str) -> bool {
    let mut words = unit.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    let is_part = |word: &str| ["degree", "decimal"].contains(&word) || LONGITUDE.unit(word).is_some();
    (unit.contains('°') || words.clone().any(is_part))
        && !unit.contains('\'')
        && words.all(|word| is_part(word) || Side::parse(word).is_some())
}

/// Such as `hh:mm:ss`, which says how times are spelled and not what they count.
fn is_time_format(unit: &str) -> bool {
    ["hh:mm", "yy", "iso", "date", "gmt"].iter().any(|part| unit.contains(part))
}

/// A column that `columns` names, such as `Zeit (h)`, may have any unit.
fn note_unknown_units(layout: &mut Layout, hints: &Hints) {
    let lengths =
        (!layout.in_degrees && !hints.degrees).then_some((layout.nodes[0].x, &X, "metres", "length_unit_m"));
    let open_length = lengths.filter(|_| hints.length_unit_m.is_none());
    let open_time = hints.time_unit_s.is_none().then_some((layout.time, &TIME, "seconds", "time_unit_s"));
    for (place, usual, taken, key) in open_time.into_iter().chain(open_length) {
        let title = &layout.header[place];
        let Some((_, unit)) = title.rsplit_once(['(', '[']) else { continue };
        if usual.unit_in(title).is_none() && !is_time_format(&unit.to_lowercase()) {
            let note = format!(
                "the unit of `{}` is unknown, so numbers are taken as {taken}; `{key}` gives it",
                shown(title)
            );
            layout.notes.push(note);
        }
    }
}
