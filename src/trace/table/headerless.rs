//! Tables without a header: known layouts, layouts that `columns` gives, and telling the rest from BonnMotion.

use std::collections::HashMap;

use super::cells::{SPACES, data_lines, is_number, split};
use super::compass::is_coordinate;
use super::doubts::{no_such_position, refuse_shared_column};
use super::layout::{Layout, NodeColumns};
use crate::trace::columns::{Column, Columns};
use crate::trace::dates::is_spelled;
use crate::trace::fixes::is_blank;
use crate::trace::hints::Hints;
use crate::trace::limits::TITLE_LINES;
use crate::trace::lines::BadLine;
use crate::trace::recording::{Kind, Recording};
use crate::trace::survey::fits_degrees;
use crate::units::Vec2;

const SAY_COLUMNS: &str = "say which column is which, counting from 0, in `columns: (time: ..., id: ..., x: ..., y: ...)`, \
                           with `lon` and `lat` for degrees, and with no `id` for a single node";
const IF_AT_REST: &str = "if each line is another node that never moves, as in BonnMotion, set `dimensions`";
/// Commas come after the delimiters that go with decimal commas.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACES];

fn layout(delimiter: u8, width: usize, time: usize, id: Option<usize>, [x, y]: [usize; 2]) -> Layout {
    let nodes = vec![NodeColumns { id, x, y, kind: Kind::Vehicle }];
    Layout { delimiter, width, time, nodes, was_refused: true, ..Layout::default() }
}

/// The words of each line that holds data.
fn rows(start: &str) -> Vec<Vec<&str>> {
    data_lines(start).map(|(line, _)| line.split_whitespace().collect()).collect()
}

fn numbers(words: &[&str]) -> Option<Vec<f64>> {
    words.iter().map(|word| word.parse().ok()).collect()
}

fn says_bonnmotion(start: &str, hints: &Hints) -> bool {
    hints.dimensions.is_some() || start.lines().any(|line| line.trim() == "#3D")
}

/// GeoLife's `.plt` and the ONE's external movement, whose first lines give them away.
pub fn known_layout(start: &str, hints: &Hints) -> Result<Option<Layout>, BadLine> {
    let mut known = if start.starts_with("Geolife trajectory") {
        Layout { skipped_lines: 6, date: Some(5), in_degrees: true, ..layout(b',', 7, 6, None, [1, 0]) }
    } else if let Some(layout) = the_one(start).filter(|_| !says_bonnmotion(start, hints)) {
        layout
    } else {
        return Ok(None);
    };
    if let Some(mut given) = from_positions(&hints.columns, known.delimiter, known.width)? {
        given.skipped_lines = known.skipped_lines;
        given.find_date_beside_time(start);
        known = given;
    }
    Ok(Some(known))
}

/// A line of `minTime maxTime minX maxX minY maxY [minZ maxZ]`, and then lines of `time id x y`.
fn the_one(start: &str) -> Option<Layout> {
    let rows = rows(start);
    let (bounds, samples) = rows.split_first()?;
    let bounds = numbers(bounds).filter(|bounds| [6, 8].contains(&bounds.len()))?;
    let width = samples.first()?.len();
    if !(4..=5).contains(&width) || bounds.chunks(2).any(|pair| pair[0] > pair[1]) {
        return None;
    }
    // Eight numbers and then lines of four could also be BonnMotion in three dimensions.
    let fits_bonnmotion = bounds.len() == 8 && width == 4 && samples.iter().all(|row| numbers(row).is_some());
    let is_inside = |word: &str, bound: usize| {
        word.parse().is_ok_and(|value| (bounds[bound]..=bounds[bound + 1]).contains(&value))
    };
    let keeps_bounds = samples.iter().all(|row| {
        row.len() == width && is_inside(row[0], 0) && is_inside(row[2], 2) && is_inside(row[3], 4)
    });
    // In a large file, the first step alone may fill `start`.
    let has_steps = mean_step(samples, 0, 1).is_some() || samples.len() > 100 && keeps_bounds;
    let is_the_one = if fits_bonnmotion {
        has_steps && samples.iter().all(|row| row.len() <= 4)
    } else {
        has_steps || keeps_bounds
    };
    if !is_the_one {
        return None;
    }
    Some(Layout {
        skipped_lines: data_lines(start).next()?.1,
        is_from_the_one: true,
        was_read_as_bonnmotion: fits_bonnmotion,
        ..layout(SPACES, width, 0, Some(1), [2, 3])
    })
}

/// The layout that `columns` gives, if it gives time and position, and all by position.
fn from_positions(columns: &Columns, delimiter: u8, width: usize) -> Result<Option<Layout>, BadLine> {
    let place = |column: &Option<Column>| match column {
        Some(Column::Position(place)) => Some(*place),
        _ => None,
    };
    let position = place(&columns.x).zip(place(&columns.y)).or(place(&columns.lon).zip(place(&columns.lat)));
    let has_names = columns.given().any(|(_, column)| matches!(column, Column::Name(_)));
    let (Some(time), Some((x, y)), false) = (place(&columns.time), position, has_names) else {
        return Ok(None);
    };
    let layout = Layout {
        date: place(&columns.date),
        in_degrees: columns.has_degrees(),
        hemispheres: [&columns.east_west, &columns.north_south].map(place),
        ..layout(delimiter, width, time, place(&columns.id), [x, y])
    };
    if let Some(place) = layout.used().into_iter().find(|&place| place >= width) {
        return Err(BadLine::new(0, no_such_position(place, width)));
    }
    refuse_shared_column(&layout).map_err(|message| BadLine::new(0, message))?;
    Ok(Some(layout))
}

/// The layout that `columns` gives, beginning at the first line that fits it.
pub fn by_positions(start: &str, hints: &Hints) -> Result<Option<Layout>, BadLine> {
    let mut misfit = None;
    for (titles, (line, number)) in data_lines(start).take(TITLE_LINES).enumerate() {
        for delimiter in DELIMITERS {
            let cells = split(line, delimiter);
            if cells.len() < 3 {
                continue;
            }
            let mut layout = match from_positions(&hints.columns, delimiter, cells.len()) {
                Ok(None) => return Ok(None),
                Ok(Some(layout)) => layout,
                Err(bad) => {
                    misfit.get_or_insert(BadLine::new(number as u64, bad.message));
                    continue;
                }
            };
            let NodeColumns { x, y, .. } = layout.nodes[0];
            let has_time = is_number(&cells[layout.time]) || is_spelled(&cells[layout.time]);
            let coordinates = [x, y]
                .iter()
                .filter(|&&place| is_coordinate(&cells[place]) || is_blank(&cells[place]))
                .count();
            // One bad cell must not make a row pass for a title.
            if usize::from(has_time) + coordinates >= 2 && cells.iter().any(|cell| is_coordinate(cell)) {
                layout.skipped_lines = number - 1;
                layout.notes.extend(
                    (titles > 0).then(|| format!("what stands above line {number} is taken as a title")),
                );
                return Ok(Some(layout));
            }
            let message =
                "the time and position that `columns` names are not numbers here or on the next lines";
            misfit.get_or_insert(BadLine::new(number as u64, message));
        }
    }
    misfit.map_or(Ok(None), Err)
}

/// Without a header or `columns`, only `time x y` and `time id x y` between spaces are read, with a warning.
pub fn guess(start: &str, hints: &Hints) -> Result<Option<Layout>, BadLine> {
    let Some((first_line, number)) = data_lines(start).next() else { return Ok(None) };
    let refuse = |why: &str| Err(BadLine::new(number as u64, format!("{why}; {SAY_COLUMNS}")));
    if !hints.columns.is_empty() {
        return refuse("the table has no header, so `columns` must give the time and the position by number");
    }
    let has_numbers =
        |delimiter| split(first_line, delimiter).iter().filter(|cell| is_coordinate(cell)).count() >= 2;
    if [b',', b';', b'|'].into_iter().any(has_numbers) {
        return refuse("this looks like a table without a header");
    }
    let rows = rows(start);
    let is_said = says_bonnmotion(start, hints);
    if let Some(bad) = odd_row(start).filter(|_| !is_said && is_like_a_table(&rows)) {
        return Err(bad);
    }
    let Some(width) = even_width(&rows) else { return Ok(None) };
    // `dimensions` is no proof: it would make each sample of a track a node that stands still.
    let track = keys_for_one_track(&rows);
    let is_gps_track = track.as_ref().is_some_and(|(_, fits_degrees)| *fits_degrees && !hints.metres);
    if let Some((keys, _)) =
        track.filter(|_| if is_said { is_gps_track } else { width == 4 && mean_step(&rows, 0, 1).is_none() })
    {
        let message = format!(
            "this looks like the track of one node, with no header; {keys}; if each line is another node that never \
             moves, set `dimensions` and `metres: true`"
        );
        return Err(BadLine::new(number as u64, message));
    }
    if is_said {
        return Ok(None);
    }
    let Some(firsts) = numbers(&rows.iter().map(|row| row[0]).collect::<Vec<_>>()) else { return Ok(None) };
    // BonnMotion nodes that never move have one waypoint each, at one time.
    let is_constant = firsts.iter().all(|&first| first == firsts[0]);
    if width > 4 || is_constant && (firsts[0] == 0.0 || width == 3) {
        return Ok(None);
    }
    let (layout, order) = if width == 3 && firsts.is_sorted() {
        (
            Layout { was_read_as_bonnmotion: true, ..layout(SPACES, 3, 0, None, [1, 2]) },
            "one node's `time x y`",
        )
    } else if width == 4
        && mean_step(&rows, 0, 1).is_some_and(|step| mean_step(&rows, 1, 0).is_none_or(|other| step < other))
    {
        (layout(SPACES, 4, 0, Some(1), [2, 3]), "`time id x y`")
    } else {
        return refuse(&format!("this looks like a table without a header ({IF_AT_REST})"));
    };
    let note = format!(
        "it has no header, so its rows are read as {order}, in seconds; `columns` confirms or changes that; {IF_AT_REST}"
    );
    Ok(Some(Layout { notes: vec![note], ..layout }))
}

/// If the rows could be a time that rises, two coordinates and perhaps a height: how to say so, and whether the
/// coordinates fit degrees.
fn keys_for_one_track(rows: &[Vec<&str>]) -> Option<(String, bool)> {
    let rows: Vec<_> =
        rows.iter().map(|row| numbers(row).filter(|row| row.len() <= 4)).collect::<Option<_>>()?;
    if rows.len() < 3 || !rows.is_sorted_by(|a, b| a[0] < b[0]) {
        return None;
    }
    let fits = |lon: usize, lat: usize| {
        rows.iter().all(|row| fits_degrees([Vec2::new(row[lon], row[lat]); 2].into()))
    };
    let readings = [
        (fits(2, 1), "`columns: (time: 0, lat: 1, lon: 2)` if the latitude comes first"),
        (fits(1, 2), "`columns: (time: 0, lon: 1, lat: 2)` if the longitude comes first"),
        (true, "`columns: (time: 0, x: 1, y: 2)` if its second and third numbers are metres"),
    ];
    let keys = Vec::from_iter(readings.iter().filter(|(fits, _)| *fits).map(|(_, keys)| *keys));
    Some((format!("set {}", keys.join(", or ")), keys.len() > 1))
}

/// The first line whose number of words is not that of at least four lines in five, all of which have three or more.
fn odd_row(start: &str) -> Option<BadLine> {
    let widths =
        Vec::from_iter(data_lines(start).map(|(line, number)| (line.split_whitespace().count(), number)));
    let mut sorted = Vec::from_iter(widths.iter().map(|&(width, _)| width));
    sorted.sort_unstable();
    let usual = *sorted.get(sorted.len() / 2).filter(|&&usual| usual >= 3)?;
    let odd = Vec::from_iter(widths.iter().filter(|&&(width, _)| width != usual));
    let &&(width, line) = odd.first().filter(|_| 5 * odd.len() <= widths.len())?;
    Some(BadLine::new(line as u64, format!("the row has {width} cells where the others have {usual}")))
}

/// Whether most rows are too short for two waypoints, and yet few start at the time of the first.
fn is_like_a_table(rows: &[Vec<&str>]) -> bool {
    let is_sample = |row: &&Vec<&str>| row.len() <= 4 && row[0] != rows[0][0] && is_number(row[0]);
    2 * rows.iter().filter(is_sample).count() > rows.len()
}

/// The width of two or more rows that all have the same, and at least three words.
fn even_width(rows: &[Vec<&str>]) -> Option<usize> {
    let width = rows.get(1)?.len();
    (width >= 3 && rows.iter().all(|row| row.len() == width)).then_some(width)
}

/// How far nodes go between rows if the times and ids are in these places, and positions in the third and fourth.
/// `None` if no id comes twice, or if some node's time does not advance.
fn mean_step(rows: &[Vec<&str>], time: usize, id: usize) -> Option<f64> {
    let mut latest = HashMap::new();
    let mut steps = Vec::new();
    for row in rows {
        let [time_s, x, y] = numbers(&[row.get(time)?, row.get(2)?, row.get(3)?])?[..] else { return None };
        let position = Vec2::new(x, y);
        if let Some((last_s, last)) = latest.insert(row[id], (time_s, position)) {
            if time_s < last_s || time_s == last_s && position != last {
                return None;
            }
            steps.push((position - last).length());
        }
    }
    (!steps.is_empty()).then(|| steps.iter().sum::<f64>() / steps.len() as f64)
}

/// Lines of one length are rare in BonnMotion and usual in tables. This adds that thought to an error, or warns.
pub fn doubt_bonnmotion(
    read: Result<Recording, BadLine>,
    start: &str,
    hints: &Hints,
) -> Result<Recording, BadLine> {
    let rows = rows(start);
    if says_bonnmotion(start, hints) {
        return read.map(|mut recording| {
            if is_like_a_table(&rows) && !recording.has_lasting_node() {
                recording.remarks.note(
                    "each of its lines is a node that never moves; if they are samples, remove \
                                        `dimensions` and give `columns`",
                );
            }
            recording
        });
    }
    if even_width(&rows).is_none() {
        return read.map_err(|bad| match odd_row(start) {
            Some(odd) if odd.line == bad.line => odd,
            Some(odd) => {
                BadLine::new(bad.line, format!("{}; and on line {}, {}", bad.message, odd.line, odd.message))
            }
            None => bad,
        });
    }
    let mut recording = read.map_err(|BadLine { line, message }| {
        BadLine::new(
            line,
            format!("if this is a table without a header, {SAY_COLUMNS}; if it is BonnMotion, {message}"),
        )
    })?;
    let may_have_ids = rows.iter().all(|row| row[1].parse().is_ok_and(|value: f64| value.fract() == 0.0));
    if rows.iter().any(|row| row[0] != rows[0][0]) && (may_have_ids || rows.len() > 20) {
        recording.remarks.note(format!(
            "it is read as BonnMotion, a node on each line, which `dimensions` confirms; if it is a table, {SAY_COLUMNS}"
        ));
    }
    Ok(recording)
}
