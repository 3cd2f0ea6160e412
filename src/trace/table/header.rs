//! Finding a table's header, and its columns by their names.

use super::cells::{SPACES, data_lines, is_number, split};
use super::compass::is_coordinate;
use super::doubts::{no_such_position, refuse_doubtful_header};
use super::layout::{Layout, NodeColumns};
use super::names::{DATE, FRAME, ID, LATITUDE, LONGITUDE, Names, TIME, X, Y, column_name};
use crate::check::suggestion;
use crate::trace::columns::Column;
use crate::trace::hints::Hints;
use crate::trace::limits::TITLE_LINES;
use crate::trace::lines::{BadLine, shown};
use crate::trace::recording::Kind;

/// A line near the start, split in one way.
pub struct Candidate {
    pub cells: Vec<String>,
    pub names: Vec<String>,
    pub delimiter: u8,
    pub line: usize,
    is_comment: bool,
}

/// Comments come last.
pub fn candidates(start: &str) -> impl Iterator<Item = Candidate> {
    let lines = move |comments| {
        start.lines().zip(1..=TITLE_LINES).filter(move |(text, _)| text.starts_with('#') == comments)
    };
    let candidates = lines(false).chain(lines(true)).flat_map(|(text, line)| {
        [b',', b';', b'\t', b'|', SPACES].map(|delimiter| {
            let cells = if delimiter == SPACES { spaced_cells(text) } else { split(text, delimiter) };
            let names = cells.iter().map(|cell| column_name(cell)).collect();
            Candidate { cells, names, delimiter, line, is_comment: text.starts_with('#') }
        })
    });
    candidates.filter(|candidate| candidate.cells.len() > 2)
}

/// A comment's mark is no column, and a unit in brackets belongs to the word before it.
fn spaced_cells(text: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in split(text.trim_start_matches(['#', '%']), SPACES) {
        match cells.last_mut() {
            Some(last) if word.starts_with(['(', '[']) => last.push_str(&word),
            _ => cells.push(word),
        }
    }
    cells
}

/// The layout that the header gives, if there is a header with all the columns that are needed.
pub fn find(start: &str, hints: &Hints) -> Result<Option<Layout>, BadLine> {
    let layouts = candidates(start).filter_map(|candidate| {
        let layout = candidate.layout(hints).ok()?;
        // A title or a remark may use the same words as a header.
        let is_plain = !candidate.is_comment && candidate.delimiter != SPACES && hints.columns.is_empty();
        (!layout.was_refused || is_plain || candidate.heads_rows(start, hints)).then_some(layout)
    });
    let Some(layout) = layouts.min_by_key(|layout| layout.was_refused) else { return Ok(None) };
    refuse_doubtful_header(&layout, hints)
        .map_err(|message| BadLine::new(layout.skipped_lines as u64, message))?;
    Ok(Some(layout))
}

/// Says what is missing, if the text has what was meant as a header.
pub fn refuse_incomplete(start: &str, hints: &Hints) -> Result<(), BadLine> {
    let mut headers =
        candidates(start).filter(|candidate| !candidate.is_comment && candidate.heads_rows(start, hints));
    let bad = headers.find_map(|header| Some(BadLine::new(header.line as u64, header.layout(hints).err()?)));
    bad.map_or(Ok(()), Err)
}

impl Candidate {
    /// Whether this line is words, and rows of as many cells with numbers come right below it.
    fn heads_rows(&self, start: &str, hints: &Hints) -> bool {
        let is_words = !self.cells.iter().any(|cell| is_number(cell))
            && self.names.iter().filter(|name| name.starts_with(char::is_alphabetic)).count() >= 3;
        let below = data_lines(start).filter(|&(_, number)| number > self.line);
        let mut rows = below.take(5).map(|(line, _)| split(line, self.delimiter));
        // Between spaces, a date and its time of day make two words.
        let fits = |row: &Vec<String>| {
            let spare = usize::from(self.delimiter == SPACES && row.iter().any(|cell| cell.contains(':')));
            let filled = row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            row.len() >= self.cells.len() && filled <= self.cells.len() + spare
        };
        let has_numbers = |row: &Vec<String>| row.iter().filter(|cell| is_coordinate(cell)).count() >= 2;
        let is_named = |column: &Column| matches!(column, Column::Name(name) if self.cells.contains(name));
        let has_named_column = hints.columns.given().any(|(_, column)| is_named(column));
        if self.is_comment {
            return is_words && hints.dimensions.is_none() && rows.all(|row| fits(&row));
        }
        (is_words || has_named_column) && rows.any(|row| fits(&row) && has_numbers(&row))
    }

    /// The column that `columns` gives, or else the one with a usual name.
    fn place(&self, given: &Option<Column>, usual: &Names) -> Result<Option<usize>, String> {
        match given {
            None => Ok(usual.find(&self.names)),
            Some(Column::Position(place)) if *place < self.cells.len() => Ok(Some(*place)),
            Some(Column::Position(place)) => Err(no_such_position(*place, self.cells.len())),
            Some(Column::Name(name)) => {
                let plain = column_name(name);
                let exact = self.cells.iter().position(|cell| cell == name);
                let place = exact.or_else(|| self.names.iter().position(|known| *known == plain));
                place.map(Some).ok_or_else(|| {
                    format!(
                        "the header has no column `{name}`, which `columns` names; {}",
                        self.choices(name)
                    )
                })
            }
        }
    }

    fn choices(&self, wanted: &str) -> String {
        let cells: Vec<String> = self.cells.iter().map(|cell| shown(cell)).collect();
        suggestion(wanted, cells.iter().map(String::as_str))
    }

    fn layout(&self, hints: &Hints) -> Result<Layout, String> {
        let given = &hints.columns;
        let mut date = self.place(&given.date, &DATE)?;
        let time = self.place(&given.time, &TIME)?.or(FRAME.find(&self.names)).or_else(|| date.take());
        let (nodes, in_degrees) = self.nodes(hints)?;
        let unnamed = Names { first: &[], more: &[], units: &[] };
        let hemispheres =
            [self.place(&given.east_west, &unnamed)?, self.place(&given.north_south, &unnamed)?];
        let missing = match (time, nodes.first()) {
            (Some(time), Some(_)) => {
                return Ok(Layout { hemispheres, ..self.complete(time, date, nodes, in_degrees, hints) });
            }
            (None, Some(_)) => "time; say which it is, as in `columns: (time: \"...\")`",
            (Some(_), None) => {
                "x and y, or longitude and latitude; name them, as in `columns: (x: \"...\", y: \"...\")`"
            }
            (None, None) => {
                "time, x and y; name them, as in `columns: (time: \"...\", id: \"...\", x: \"...\", y: \"...\")`"
            }
        };
        Err(format!("the header has no column for {missing}, and {}", self.choices("")))
    }

    /// The columns of ids and positions, and whether those are in degrees.
    fn nodes(&self, hints: &Hints) -> Result<(Vec<NodeColumns>, bool), String> {
        let given = &hints.columns;
        let id = self.place(&given.id, &ID)?;
        let node = |(x, y)| NodeColumns { id, x, y, kind: Kind::Vehicle };
        let metres = self.place(&given.x, &X)?.zip(self.place(&given.y, &Y)?).map(node);
        let degrees = self.place(&given.lon, &LONGITUDE)?.zip(self.place(&given.lat, &LATITUDE)?).map(node);
        if given.has_metres() || given.has_degrees() {
            return Ok((
                Vec::from_iter(if given.has_metres() { metres } else { degrees }),
                given.has_degrees(),
            ));
        }
        let of_sumo = |(prefix, kind)| {
            let place = |name| self.names.iter().position(|known| *known == format!("{prefix}{name}"));
            let own_id = place("id")?;
            let id = if given.id.is_some() { id } else { Some(own_id) };
            Some(NodeColumns { id, x: place("x")?, y: place("y")?, kind })
        };
        let mut nodes: Vec<_> =
            [("vehicle", Kind::Vehicle), ("person", Kind::Person)].into_iter().filter_map(of_sumo).collect();
        if nodes.is_empty() {
            nodes.extend(metres);
        }
        Ok(match degrees {
            Some(degrees) if hints.degrees || nodes.is_empty() => (vec![degrees], true),
            _ => (nodes, false),
        })
    }

    fn complete(
        &self,
        time: usize,
        date: Option<usize>,
        nodes: Vec<NodeColumns>,
        in_degrees: bool,
        hints: &Hints,
    ) -> Layout {
        let NodeColumns { id, x, y, .. } = nodes[0];
        let has = |name: &str| self.names.iter().any(|known| known == name);
        let is_first_name = |place: usize, usual: &[Names]| {
            usual.iter().any(|names| names.first.contains(&&*self.names[place]))
        };
        let has_sumo_prefix = ["vehiclex", "personx"].contains(&&*self.names[x]);
        let was_known = b",;\t".contains(&self.delimiter)
            && hints.columns.is_empty()
            && is_first_name(time, &[TIME])
            && id.is_some_and(|id| is_first_name(id, &[ID]))
            && (has_sumo_prefix || is_first_name(x, &[X, LONGITUDE]) && is_first_name(y, &[Y, LATITUDE]));
        let was_read_as_bonnmotion = self.is_comment && self.delimiter == SPACES && self.cells.len() == 3;
        let is_id_open = hints.columns.id.is_none() && !has_sumo_prefix;
        Layout {
            delimiter: self.delimiter,
            skipped_lines: self.line,
            width: self.cells.len(),
            time,
            date: date.filter(|&date| date != time),
            rival_ids: ID
                .places(&self.names)
                .into_iter()
                .filter(|&place| is_id_open && Some(place) != id)
                .collect(),
            in_degrees,
            time_unit_s: TIME.unit_in(&self.cells[time]).filter(|&unit| unit != 1.0),
            length_units_m: [x, y].map(|place| X.unit_in(&self.cells[place]).filter(|_| !in_degrees)),
            // Under `--output.column-header plain`, SUMO's names have no prefix.
            is_from_sumo: self.names[time] == "timesteptime"
                || ["angle", "type", "pos", "lane", "slope"].into_iter().all(has),
            nodes,
            header: self.cells.clone(),
            names: self.names.clone(),
            was_refused: !was_known,
            was_read_as_bonnmotion,
            ..Layout::default()
        }
    }
}
