//! Where a table keeps what.

use super::cells::{data_lines, split};
use crate::trace::dates::{day, moment};
use crate::trace::recording::Kind;

/// Where one kind of node has its id and position. Without an id, all rows are one node.
#[derive(Clone, Copy)]
pub struct NodeColumns {
    pub id: Option<usize>,
    pub x: usize,
    pub y: usize,
    pub kind: Kind,
}

#[derive(Default)]
pub struct Layout {
    pub delimiter: u8,
    /// Lines before the first row.
    pub skipped_lines: usize,
    /// The header's cells as written, and as `column_name` gives them. Both are empty without a header.
    pub header: Vec<String>,
    pub names: Vec<String>,
    /// Cells in a row.
    pub width: usize,
    pub time: usize,
    pub date: Option<usize>,
    /// One, except in SUMO's `xml2csv` layout.
    pub nodes: Vec<NodeColumns>,
    /// Other columns whose names could mean the id.
    pub rival_ids: Vec<usize>,
    pub in_degrees: bool,
    /// The columns that `columns` gives for east or west, and for north or south.
    pub hemispheres: [Option<usize>; 2],
    /// The units that the header names.
    pub time_unit_s: Option<f64>,
    pub length_units_m: [Option<f64>; 2],
    /// Whether the rows list SUMO's steps.
    pub is_from_sumo: bool,
    pub is_from_the_one: bool,
    /// What had to be assumed.
    pub notes: Vec<String>,
    /// How release 0.1.0 took such a file: refused, misread, or else as it is read now.
    pub was_refused: bool,
    pub was_read_as_bonnmotion: bool,
    /// Whether release 0.2.0 took the row of units for one with no position, and so missed the unit of time.
    pub was_unit_missed: bool,
}

impl Layout {
    /// The places that are read.
    pub fn used(&self) -> Vec<usize> {
        let nodes = self.nodes.iter().flat_map(|node| node.id.into_iter().chain([node.x, node.y]));
        nodes.chain([self.time]).chain(self.date).chain(self.hemispheres.into_iter().flatten()).collect()
    }

    pub fn place(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    /// A date and a time of day in neighbouring columns belong together, whatever their names.
    pub fn find_date_beside_time(&mut self, start: &str) {
        let first_row = data_lines(start).find(|&(_, number)| number > self.skipped_lines);
        let cells = first_row.map_or_else(Vec::new, |(line, _)| split(line, self.delimiter));
        if self.date.is_some() || cells.len() != self.width {
            return;
        }
        let used = self.used();
        let is_date = |place: usize| {
            cells.get(place).is_some_and(|cell| cell.parse::<f64>().is_err() && day(cell).is_some())
        };
        let is_clock = |place: usize| {
            cells.get(place).is_some_and(|cell| moment(cell, true).is_ok_and(|moment| moment.day.is_none()))
        };
        let mut neighbours =
            [self.time.wrapping_sub(1), self.time + 1].into_iter().filter(|place| !used.contains(place));
        if is_clock(self.time) {
            self.date = neighbours.find(|&place| is_date(place));
        } else if is_date(self.time)
            && let Some(clock) = neighbours.find(|&place| is_clock(place))
        {
            self.date = Some(std::mem::replace(&mut self.time, clock));
        }
    }
}
