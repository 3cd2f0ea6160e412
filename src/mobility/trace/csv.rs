//! Tables of time, id, x and y, with columns found by name. SUMO's `xml2csv` layout is one of them.

use std::io::BufRead;
use std::ops::RangeInclusive;

use csv::{ReaderBuilder, StringRecord, Trim};

use super::recording::{BadLine, Recording, Waypoint, number};
use super::sumo::clock_time;
use crate::units::Vec2;

/// The header must be among this many first lines.
const TITLE_LINES: usize = 50;
/// Column names, in lower case and without punctuation; the earlier ones win.
const TIME: [&str; 5] = ["time", "timesteptime", "t", "timestamp", "timestep"];
const ID: [&str; 9] = ["id", "nodeid", "node", "vehicleid", "vehicle", "personid", "userid", "user", "name"];
const METRES: [&[&str]; 2] = [&["x", "posx", "xpos", "positionx"], &["y", "posy", "ypos", "positiony"]];
const DEGREES: [&[&str]; 2] = [&["lon", "longitude", "lng", "long"], &["lat", "latitude"]];
const HEIGHT: [&str; 6] = ["z", "posz", "vehiclez", "personz", "height", "altitude"];

/// Where one kind of node has its id, x and y.
struct Columns {
    places: [usize; 3],
    is_person: bool,
}

struct Header {
    delimiter: u8,
    /// Lines before the first row.
    lines: usize,
    names: Vec<String>,
    time: usize,
    kinds: Vec<Columns>,
    degrees: bool,
}

/// `" X (m)"` becomes `x`. Other units stay in the name, so that `time (ms)` is never taken for seconds.
fn column_name(cell: &str) -> String {
    let lower = cell.to_lowercase();
    let mut words: Vec<&str> =
        lower.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let units: &[&str] =
        if lower.trim_start().starts_with('t') { &["s", "sec", "seconds"] } else { &["m", "deg"] };
    if words.len() > 1 && words.last().is_some_and(|unit| units.contains(unit)) {
        words.pop();
    }
    words.concat()
}

/// The rows near the start that could be the header, with their delimiter and line. Comments come last.
fn candidates(start: &str) -> impl Iterator<Item = (Vec<String>, u8, usize)> {
    let lines = move |comments| {
        start.lines().zip(1..=TITLE_LINES).filter(move |(line, _)| line.starts_with('#') == comments)
    };
    lines(false).chain(lines(true)).flat_map(|(line, number)| {
        [b',', b';', b'\t'].into_iter().filter_map(move |delimiter| {
            let cells = reader(delimiter).from_reader(line.as_bytes()).into_records().next()?.ok()?;
            Some((cells.iter().map(column_name).collect(), delimiter, number))
        })
    })
}

/// What a row lacks, if it has all but one of the columns that a header needs.
fn near_miss(names: &[String]) -> Option<String> {
    let has = |choices: &[&str]| names.iter().any(|name| choices.contains(&name.as_str()));
    let needs = [
        ("time, in seconds", &TIME[..]),
        ("id", &ID),
        ("x, in metres", METRES[0]),
        ("y, in metres", METRES[1]),
    ];
    let missing: Vec<_> = needs.iter().filter(|(_, choices)| !has(choices)).collect();
    let [(what, choices)] = missing[..] else { return None };
    Some(format!("the header has no column for {what}; name it one of {}", choices.join(", ")))
}

impl Header {
    fn find(start: &str, degrees: bool) -> Result<Self, Option<BadLine>> {
        let found =
            candidates(start).find_map(|(names, delimiter, line)| Self::of(names, delimiter, line, degrees));
        found.ok_or_else(|| {
            let mut rows = candidates(start).filter(|(names, ..)| names.len() > 2);
            let is_comment =
                |line: usize| start.lines().nth(line - 1).is_some_and(|line| line.starts_with('#'));
            rows.find_map(|(names, _, line)| {
                Some(BadLine::new(line as u64, near_miss(&names).filter(|_| !is_comment(line))?))
            })
        })
    }

    fn of(names: Vec<String>, delimiter: u8, lines: usize, wants_degrees: bool) -> Option<Self> {
        let place =
            |choices: &[&str]| choices.iter().find_map(|choice| names.iter().position(|name| name == choice));
        let columns = |id: &[&str], [x, y]: [&[&str]; 2], is_person| {
            Some(Columns { places: [place(id)?, place(x)?, place(y)?], is_person })
        };
        let mut kinds = Vec::from_iter(columns(&["vehicleid"], [&["vehiclex"], &["vehicley"]], false));
        kinds.extend(columns(&["personid"], [&["personx"], &["persony"]], true));
        kinds.extend(columns(&ID, METRES, false).filter(|_| kinds.is_empty()));
        let in_degrees = columns(&ID, DEGREES, false).filter(|_| wants_degrees || kinds.is_empty());
        let degrees = in_degrees.is_some();
        let kinds = in_degrees.map_or(kinds, |columns| vec![columns]);
        let time = place(&TIME).filter(|_| !kinds.is_empty())?;
        Some(Self { delimiter, lines, time, names, kinds, degrees })
    }

    fn repeated_name(&self) -> Option<&String> {
        let used = self.kinds.iter().flat_map(|kind| kind.places).chain([self.time]);
        used.map(|place| &self.names[place])
            .find(|name| self.names.iter().filter(|other| other == name).count() > 1)
    }
}

fn reader(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::None);
    builder
}

/// Whether the text begins with a header, or with what was meant as one.
pub fn has_header(start: &str) -> bool {
    !matches!(Header::find(start, false), Err(None))
}

pub fn read(
    mut text: impl BufRead,
    window_s: RangeInclusive<f64>,
    degrees: bool,
) -> Result<Recording, BadLine> {
    let header = Header::find(&String::from_utf8_lossy(text.fill_buf()?), degrees);
    let header = header.map_err(|miss| miss.unwrap_or_else(|| BadLine::new(1, "there is no header")))?;
    let before = header.lines as u64;
    if let Some(name) = header.repeated_name() {
        return Err(BadLine::new(before, format!("two columns are named `{name}`")));
    }
    for _ in 0..header.lines {
        text.skip_until(b'\n')?;
    }
    // With a line end added, the reader always stops on the line after a row.
    let mut rows = reader(header.delimiter).from_reader(std::io::Read::chain(text, &b"\n"[..]));
    let mut table = Table { recording: Recording::new(window_s), marks: DecimalMarks::default() };
    let mut row = StringRecord::new();
    while rows
        .read_record(&mut row)
        .map_err(|cause| BadLine::new(0, format!("cannot be read to its end: {cause}")))?
    {
        // A quote that is never closed runs to the end of the text, and takes that last line end in.
        let cells = row.as_slice();
        let line = before + rows.position().line()
            - cells.matches('\n').count() as u64
            - u64::from(!cells.ends_with('\n'));
        table.row(&header, &row, line).map_err(|message| BadLine::new(line, message))?;
    }
    if let (Some((line, value)), false) =
        (table.marks.doubtful, table.marks.surely_comma || header.delimiter == b';')
    {
        return Err(BadLine::new(
            line,
            format!("`{value}` may hold a decimal comma or thousands; write numbers with a point"),
        ));
    }
    table.recording.declares_degrees = header.degrees;
    for (names, note) in [(&HEIGHT[..], "heights are dropped"), (&["containerid"], "containers are ignored")]
    {
        table
            .recording
            .notes
            .extend(header.names.iter().any(|name| names.contains(&name.as_str())).then(|| note.to_owned()));
    }
    Ok(table.recording)
}

struct Table {
    recording: Recording,
    marks: DecimalMarks,
}

impl Table {
    fn row(&mut self, header: &Header, row: &StringRecord, line: u64) -> Result<(), String> {
        let cell = |place: usize| row.get(place).unwrap_or("").trim();
        let time = cell(header.time);
        // A spreadsheet's `#VALUE!` in the first column must not pass for a comment.
        let has_position = header.kinds.iter().any(|kind| {
            cell(kind.places[1]).starts_with(|letter: char| letter.is_ascii_digit() || letter == '-')
        });
        if row.as_slice().trim().is_empty() || cell(0).starts_with('#') && !has_position {
            return Ok(());
        }
        if time.starts_with(char::is_alphabetic)
            && row.iter().map(column_name).eq(header.names.iter().cloned())
        {
            return Ok(());
        }
        let is_row = |line: &str| line.matches(char::from(header.delimiter)).count() >= 3;
        if row.as_slice().contains('\n') && row.iter().any(|cell| cell.lines().skip(1).any(is_row)) {
            return Err("a quoted cell takes in the rows below; is a quote missing?".to_owned());
        }
        if (header.names.len()..row.len()).any(|place| !cell(place).is_empty()) {
            let count = header.names.len();
            return Err(format!(
                "the row has {} cells but the header has {count}; quote any decimal commas",
                row.len()
            ));
        }
        let time_s =
            if time.contains(':') { clock_time(time) } else { self.marks.number(time, "time", line) }?;
        for kind in &header.kinds {
            // `xml2csv` leaves the cells of the other kinds empty, and all of them in an empty time step.
            let [id, x, y] = kind.places.map(cell);
            if [id, x, y] != [""; 3] {
                let position = Vec2::new(self.marks.number(x, "x", line)?, self.marks.number(y, "y", line)?);
                self.recording.sample(id, kind.is_person, Waypoint { time_s, position })?;
            }
        }
        Ok(())
    }
}

/// Which decimal mark the file uses. With both in one file, one of them would be grouping thousands.
#[derive(Default)]
struct DecimalMarks {
    point: bool,
    comma: bool,
    surely_comma: bool,
    /// The first value like `1,234`, and its line.
    doubtful: Option<(u64, String)>,
}

impl DecimalMarks {
    fn number(&mut self, text: &str, what: &str, line: u64) -> Result<f64, String> {
        let comma = text.split_once(',');
        self.point |= text.contains('.');
        self.comma |= comma.is_some();
        if self.point && self.comma {
            return Err(format!(
                "the {what} `{text}` mixes points and commas in the file's numbers; \
                 use one decimal mark and no thousands marks"
            ));
        }
        let Some((whole, decimals)) = comma else { return number(text, what) };
        let digits = whole.trim_start_matches(['-', '+']);
        if decimals.len() == 3 && (1..=3).contains(&digits.len()) && !digits.starts_with('0') {
            self.doubtful.get_or_insert_with(|| (line, text.to_owned()));
        } else {
            self.surely_comma = true;
        }
        number(&format!("{whole}.{decimals}"), what)
    }
}
