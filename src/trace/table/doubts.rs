//! Refusing a layout that leaves open what a column means.

use super::layout::{Layout, NodeColumns};
use super::names::{FRAME, MAYBE_FEET};
use crate::trace::columns::Column;
use crate::trace::hints::Hints;
use crate::trace::lines::shown;

pub fn no_such_position(place: usize, width: usize) -> String {
    format!("`columns` names position {place}, but the table has {width} columns, counted from 0")
}

pub fn refuse_shared_column(layout: &Layout) -> Result<(), String> {
    let NodeColumns { id, x, y, .. } = layout.nodes[0];
    let mut places: Vec<usize> = [layout.time, x, y].into_iter().chain(id).collect();
    places.sort_unstable();
    match places.windows(2).find(|two| two[0] == two[1]) {
        Some(two) => Err(format!("column {} has two meanings; give each key of `columns` its own", two[0])),
        None => Ok(()),
    }
}

pub fn refuse_doubtful_header(layout: &Layout, hints: &Hints) -> Result<(), String> {
    let Layout { header, names, .. } = layout;
    let used = layout.used();
    let is_by_position = |place| hints.columns.given().any(|(_, column)| *column == Column::Position(place));
    let is_repeated = |place: usize| names.iter().filter(|other| **other == names[place]).count() > 1;
    if let Some(&place) =
        used.iter().find(|&&place| Some(place) != layout.date && is_repeated(place) && !is_by_position(place))
    {
        return Err(format!(
            "two columns are named `{}`; give the position of one in `columns`",
            shown(&names[place])
        ));
    }
    refuse_shared_column(layout)?;
    let NodeColumns { id, x, .. } = layout.nodes[0];
    let mut needs = Vec::new();
    if FRAME.more.contains(&&*names[layout.time]) && hints.time_unit_s.is_none() {
        let name = &header[layout.time];
        needs.push(format!(
            "`{name}` counts frames or steps; set `time_unit_s` to the seconds that one of them lasts"
        ));
    }
    if MAYBE_FEET.contains(&&*names[x]) && hints.length_unit_m.or(layout.length_units_m[0]).is_none() {
        needs
            .push(format!("`{}` may be in feet, as in NGSIM; set `length_unit_m` to 0.3048 or 1", header[x]));
    }
    let may_be_id =
        |place: &usize| !used.contains(place) && names[*place].ends_with("id") && names[*place] != "valid";
    if let Some(place) = (0..names.len()).find(may_be_id).filter(|_| id.is_none() && hints.columns.is_empty())
    {
        needs.push(format!(
            "`{0}` may be the id; if so, set `columns: (id: \"{0}\")`, or for a single node `columns: (time: {1})`",
            shown(&header[place]),
            layout.time
        ));
    }
    if needs.is_empty() { Ok(()) } else { Err(needs.join("; and ")) }
}
