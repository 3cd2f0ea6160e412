//! The letters that put a coordinate in its hemisphere.

use super::cells::is_number;

/// For the longitude and for the latitude: the side that counts as positive, and the other.
const SIDES: [[&str; 2]; 2] = [["east", "west"], ["north", "south"]];
/// The keys of `columns` that name a column of such letters.
pub const KEYS: [&str; 2] = ["east_west", "north_south"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Side {
    /// 0 for east and west, and 1 for north and south.
    pub axis: usize,
    pub is_negative: bool,
}

impl Side {
    /// Reads `S` or `South`, in either case.
    pub fn parse(word: &str) -> Option<Self> {
        let place = SIDES
            .as_flattened()
            .iter()
            .position(|name| word.eq_ignore_ascii_case(name) || word.eq_ignore_ascii_case(&name[..1]))?;
        Some(Self { axis: place / 2, is_negative: place % 2 == 1 })
    }

    /// The side that a column's name or unit ends with, as in `Longitude (W)` or `degrees_south`.
    pub fn ending(title: &str) -> Option<Self> {
        let mut words =
            title.rsplit(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
        let last = Self::parse(words.next()?)?;
        // `Latitude (N/S)` names both sides, and so neither.
        words.next().and_then(Self::parse).is_none().then_some(last)
    }

    pub fn name(self) -> &'static str {
        SIDES[self.axis][usize::from(self.is_negative)]
    }
}

/// Parts `33.45° S` or `S33.45` into the number and the side.
pub fn without_side(cell: &str) -> (&str, Option<Side>) {
    if let [b'0'..=b'9' | b'-', .., b'0'..=b'9'] = cell.as_bytes() {
        return (cell, None);
    }
    let bare = |text| str::trim_end_matches(text, ['°', 'º', ' ']).trim_start();
    let before = cell.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
    let after = cell.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let leading = Side::parse(&cell[..cell.len() - before.len()]).map(|side| (before, side));
    match leading.or_else(|| Side::parse(&cell[after.len()..]).map(|side| (after, side))) {
        Some((number, side)) if !bare(number).is_empty() => (bare(number), Some(side)),
        _ => (bare(cell), None),
    }
}

/// Whether a cell is a number, with or without a side.
pub fn is_coordinate(cell: &str) -> bool {
    is_number(without_side(cell).0)
}
