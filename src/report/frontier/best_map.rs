//! The best variant of each case as a grid of tiles, for a sweep over two keys or more.

use indexmap::IndexSet;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::palette::Palette;
use super::selection::{Case, Frontier, Variant};
use super::words;
use crate::error::Result;
use crate::report::axis::Axis;
use crate::report::canvas::{LINE_HEIGHT, text_width, write};
use crate::report::figure::Figure;
use crate::report::keys;
use crate::report::legend::Entry;
use crate::report::numbers::significant;
use crate::report::plot_frame::PlotFrame;
use crate::report::summary::Summary;

/// Beyond these, the table and `frontier.csv` have to do.
const MOST_COLUMNS: usize = 16;
const MOST_ROWS: usize = 24;
const LONGEST_LABEL: i32 = 500;
const TILE_HEIGHT: i32 = 2 * LINE_HEIGHT + 20;

pub fn figure(summary: &Summary, frontier: &Frontier) -> Result<Option<Figure>> {
    let values = |key: usize| frontier.cases.iter().map(|case| &case.labels[key]).collect::<IndexSet<_>>();
    let mut varied: Vec<usize> = (0..frontier.case_keys.len()).filter(|&key| values(key).len() > 1).collect();
    // The key with the most values runs across, and the settings of the others up.
    let Some(across) = varied.iter().copied().max_by_key(|&key| values(key).len()) else { return Ok(None) };
    varied.retain(|&key| key != across);
    let row_of =
        |case: &Case| varied.iter().map(|&key| keys::short(&case.labels[key])).collect::<Vec<_>>().join("; ");
    let columns = values(across);
    let rows: IndexSet<String> = frontier.cases.iter().map(row_of).collect();
    let column_labels: Vec<String> = columns.iter().map(|label| keys::short(label)).collect();
    let is_too_long = rows.iter().chain(&column_labels).any(|label| text_width(label) > LONGEST_LABEL);
    let winners: Vec<&Variant> = frontier.cases.iter().filter_map(Case::best).collect();
    if varied.is_empty()
        || winners.is_empty()
        || columns.len() > MOST_COLUMNS
        || rows.len() > MOST_ROWS
        || is_too_long
    {
        return Ok(None);
    }

    let names: IndexSet<&str> = winners.iter().map(|best| best.name.as_str()).collect();
    let palette = Palette::new(summary);
    let style = |best: &Variant| palette.of(best).1.tile();
    let letter = |best: &Variant| letters(names.get_index_of(best.name.as_str()).unwrap_or(0));
    let first_wins = names.iter().filter_map(|&name| winners.iter().find(|best| best.name == name));
    let entries =
        first_wins.map(|best| Entry::marker(style(best), &format!("{}: {}", letter(best), best.name)));

    let rates = winners.iter().map(|best| text_width(&significant(best.rate.mean)));
    let widest = column_labels.iter().map(|label| text_width(label)).chain(rates).max().unwrap_or(0);
    let tile_width = (widest + 30).max(700 / columns.len() as i32);
    let row_titles: Vec<String> = varied.iter().map(|&key| keys::title(&frontier.case_keys[key])).collect();
    let x = Axis::slots(&keys::title(&frontier.case_keys[across]), column_labels);
    let y = Axis::slots(&row_titles.join("; "), rows.iter().cloned());
    let size = (tile_width * columns.len() as i32, (TILE_HEIGHT * rows.len() as i32).max(320));
    let frame = PlotFrame::new(&x, &y, size, [].into_iter());
    let notes =
        ["Under each letter is the D2D sum rate in bit/s/Hz. * The next best is within noise.".to_owned()];
    let svg = frame.render(1, entries.collect(), &notes, |canvas, _| {
        let to_pixel = frame.draw(canvas, "")?;
        for case in &frontier.cases {
            let column = columns.get_index_of(&case.labels[across]).unwrap_or(0) as f64;
            let row = rows.get_index_of(&row_of(case)).unwrap_or(0) as f64;
            let corners = [to_pixel(column - 0.48, row + 0.47), to_pixel(column + 0.48, row - 0.47)];
            let (x, y) = to_pixel(column, row);
            let Some(best) = case.best() else {
                canvas.draw(&Rectangle::new(corners, WHITE.filled()))?;
                write(canvas, "none", (x, y), HPos::Center)?;
                continue;
            };
            let is_close =
                case.runner_up().is_some_and(|next| best.against(next).verdict() != Some("higher"));
            canvas.draw(&Rectangle::new(corners, style(best).colour().filled()))?;
            write(
                canvas,
                &(letter(best) + if is_close { "*" } else { "" }),
                (x, y - LINE_HEIGHT / 2),
                HPos::Center,
            )?;
            write(canvas, &significant(best.rate.mean), (x, y + LINE_HEIGHT / 2), HPos::Center)?;
        }
        Ok(())
    })?;
    let caption = format!(
        "In each case, the variant with the highest D2D sum rate among those that keep the CUs' promise and any limits. {}",
        words::picking(frontier)
    );
    Ok(Some(Figure { name: "best_variant", caption, svg, wide: size.0 > 1000 }))
}

/// A to Z, then AA and so on.
fn letters(place: usize) -> String {
    let before = if place < 26 { String::new() } else { letters(place / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (place % 26) as u8))
}
