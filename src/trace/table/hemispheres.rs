//! The hemispheres of a table's positions: from columns of their own, from letters in the cells, or from the header.

use csv::StringRecord;

use super::cells::{cell, data_lines, is_number, split};
use super::compass::{KEYS, Side};
use super::layout::Layout;
use super::names::LONGITUDE;
use crate::trace::fixes::is_blank;
use crate::trace::hints::Hints;
use crate::trace::lines::shown;
use crate::trace::remarks::{Correction, Remarks};

/// Names that say which way a node goes, and not where it is.
const HEADINGS: [&str; 5] = ["head", "course", "bearing", "wind", "compass"];
/// For each axis, the names of a column of its letters.
const SIDE_NAMES: [[&str; 3]; 2] = [["ew", "eorw", "eastwest"], ["ns", "nors", "northsouth"]];
/// Such a column may also be named by a coordinate and one of these, as in `lat_ref`.
const COORDINATES: [&str; 6] = ["latitude", "lat", "longitude", "long", "lon", "lng"];
const ENDINGS: [&str; 6] = ["hem", "ref", "dir", "direction", "ns", "ew"];

/// Each array is for the longitude and the latitude.
#[derive(Default)]
pub struct Hemispheres {
    columns: [Option<usize>; 2],
    /// South or west, if the header says that of a whole column.
    from_header: [Option<Side>; 2],
    /// Other columns that have held nothing but the letters of one axis, and whether one would change a sign.
    doubtful: Vec<(usize, usize, bool)>,
    /// Whether a column or the header has changed a sign, which release 0.2.0 did not do.
    has_changed_sign: bool,
}

impl Hemispheres {
    /// Judges by the names of the columns, and by the rows in `start`.
    pub fn find(layout: &Layout, start: &str, hints: &Hints) -> Result<Self, String> {
        let lines = data_lines(start).filter(|&(_, number)| number > layout.skipped_lines);
        let mut rows = Vec::from_iter(lines.map(|(line, _)| split(line, layout.delimiter)));
        rows.retain(|row| row.first().is_none_or(|first| layout.header.first() != Some(first)));
        let cells =
            |place: usize| rows.iter().filter_map(move |row| row.get(place)).filter(|cell| !is_blank(cell));
        let is_letter = |cell: &str, axis: usize| Side::parse(cell).is_some_and(|side| side.axis == axis);
        let used = layout.used();
        let has_only_letters = |place: usize, axis: usize| {
            !used.contains(&place)
                && cells(place).next().is_some()
                && cells(place).all(|cell| is_letter(cell, axis))
        };
        let name = |place: usize| layout.names.get(place).map_or("", String::as_str);
        let is_named = |place: usize, axis: usize| {
            let name = name(place).trim_start_matches("gps").trim_end_matches("indicator");
            // A column `ns` may also count nanoseconds or satellites.
            let is_clear = SIDE_NAMES[axis].contains(&name) && cells(place).any(|cell| !is_number(cell));
            let ending = COORDINATES.iter().find_map(|coordinate| name.strip_prefix(coordinate));
            let is_likely =
                name.contains("hemisph") || ending.is_some_and(|ending| ENDINGS.contains(&ending));
            !used.contains(&place)
                && (is_clear || is_likely && cells(place).any(|cell| is_letter(cell, axis)))
        };
        let coordinates = [layout.nodes[0].x, layout.nodes[0].y];
        // Letters that stand right after both coordinates, or right before both, need no name.
        let beside = |axes: [usize; 2]| {
            let shifted = [1, -1].map(|step| coordinates.map(|place| place.wrapping_add_signed(step)));
            shifted
                .into_iter()
                .find(|places| places.iter().zip(axes).all(|(&at, axis)| has_only_letters(at, axis)))
        };
        let found = |axis: usize| {
            let named = (0..layout.width).find(|&place| is_named(place, axis));
            layout.hemispheres[axis].or(named).or(beside([0, 1]).map(|places| places[axis]))
        };
        let mut hemispheres = Self { columns: [0, 1].map(found), ..Self::default() };
        if !layout.in_degrees && !hints.degrees {
            // With metres, a lone hemisphere is that of a UTM zone.
            let is_meant = hemispheres.columns.iter().all(Option::is_some) || layout.hemispheres != [None; 2];
            return Ok(if is_meant { hemispheres } else { Self::default() });
        }
        let has_own_names = LONGITUDE.find(&layout.names) == Some(coordinates[0]);
        if beside([0, 1]).is_none() && beside([1, 0]).is_some() && !has_own_names {
            let [x, y] = coordinates;
            return Err(format!(
                "by the letters beside them, column {x} is the latitude and column {y} the longitude; \
                 set `lon: {y}, lat: {x}` in `columns`"
            ));
        }
        for (axis, coordinate) in coordinates.into_iter().enumerate() {
            let side = layout.header.get(coordinate).and_then(|title| Side::ending(title));
            hemispheres.from_header[axis] = side.filter(|side| side.axis == axis && side.is_negative);
            let is_doubtful = |&place: &usize| {
                let is_heading = HEADINGS.iter().any(|word| name(place).contains(word));
                hemispheres.columns[axis].is_none() && !is_heading && has_only_letters(place, axis)
            };
            let doubtful =
                Vec::from_iter((0..layout.width).filter(is_doubtful).map(|place| (place, axis, false)));
            hemispheres.doubtful.extend(doubtful);
        }
        let is_unread =
            |&place: &usize| name(place).contains("hemisph") && cells(place).any(|cell| !is_number(cell));
        match (0..layout.width).find(is_unread) {
            Some(place) if hemispheres.columns == [None; 2] => Err(format!(
                "the hemispheres in `{}` cannot be read; write N or S in one column, and E or W in another",
                shown(&layout.header[place])
            )),
            _ => Ok(hemispheres),
        }
    }

    /// The signed form of `value`, the coordinate on `axis` in `row`. `own` is a letter that stood in its cell.
    pub fn signed(
        &mut self,
        value: f64,
        own: Option<Side>,
        axis: usize,
        row: &StringRecord,
    ) -> Result<f64, String> {
        let coordinate = ["longitude", "latitude"][axis];
        self.doubtful.retain_mut(|(place, of_axis, matters)| {
            let side = Side::parse(cell(row, *place)).filter(|side| side.axis == *of_axis);
            *matters |=
                *of_axis == axis && own.is_none() && value > 0.0 && side.is_some_and(|side| side.is_negative);
            side.is_some() || is_blank(cell(row, *place))
        });
        let in_column = match self.columns[axis].map(|place| cell(row, place)) {
            // A fix at 0°, 0° is none, and has no hemisphere.
            Some(text) if is_blank(text) && (value <= 0.0 || own.is_some()) => None,
            Some(text) => Some(Side::parse(text).ok_or_else(|| {
                format!(
                    "the {coordinate}'s hemisphere `{}` is not {}",
                    shown(text),
                    ["E or W", "N or S"][axis]
                )
            })?),
            None => None,
        };
        let Some(side) = own.or(in_column).or(self.from_header[axis]) else { return Ok(value) };
        if side.axis != axis {
            return Err(format!(
                "the {coordinate} is said to be {}; say which column is which in `columns: (lon: ..., lat: ...)`",
                side.name()
            ));
        }
        let is_lettered = own.or(in_column).is_some();
        if in_column.is_some_and(|other| other != side) || value < 0.0 && !(side.is_negative && is_lettered) {
            return Err(format!(
                "the {coordinate} {value} is said to be {}, but its sign or another letter disagrees; \
                 give the hemisphere in one way",
                side.name()
            ));
        }
        self.has_changed_sign |= side.is_negative && value > 0.0 && own.is_none();
        Ok(if side.is_negative { -value.abs() } else { value })
    }

    /// Refuses a column that may hold hemispheres, unless `columns` has named the coordinates.
    pub fn report(&self, layout: &Layout, hints: &Hints, remarks: &mut Remarks) -> Result<(), String> {
        if self.has_changed_sign {
            remarks.correct(Correction::Hemispheres);
        }
        let Some(&(place, axis, _)) = self.doubtful.iter().find(|(_, _, matters)| *matters) else {
            return Ok(());
        };
        let doubt =
            format!("column {place} may hold hemispheres; if so, set `{}: {place}` in `columns`", KEYS[axis]);
        if hints.columns.has_degrees() {
            remarks.note(format!("{doubt}; it is not used"));
            return Ok(());
        }
        Err(format!("{doubt}; if not, set `lon: {}, lat: {}` there", layout.nodes[0].x, layout.nodes[0].y))
    }
}
