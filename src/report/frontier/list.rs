//! The list of a case's unbeaten variants, which stands beside its panel.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::palette::Palette;
use super::selection::{Case, Variant};
use crate::report::canvas::{Canvas, Drawn, LINE_HEIGHT, Pixel, text_width, wrap, write};
use crate::report::numbers::{share_seen, significant};
use crate::report::style::GREY;

/// Of a longer frontier, only the largest steps are numbered.
const MOST_NUMBERED: usize = 8;
const WIDEST_NAME: i32 = 860;
pub const GAP: i32 = 20;
const HEADINGS: [&str; 3] = ["bits", "rate", "outage"];

pub struct Row<'a> {
    pub variant: &'a Variant,
    pub number: String,
    name: Vec<String>,
    /// Under [`HEADINGS`].
    figures: [String; 3],
}

/// The numbered variants of one case, from the fewest bits to the most.
pub struct List<'a> {
    pub rows: Vec<Row<'a>>,
    footnote: Option<String>,
}

/// The widths of the names and of the figures, which all panels share.
pub struct Columns {
    name: i32,
    figures: [i32; 3],
}

/// The room for a row's number and marker.
const NUMBER_WIDTH: i32 = 84;

impl Columns {
    pub fn fitting(lists: &[List<'_>]) -> Self {
        let rows = || lists.iter().flat_map(|list| &list.rows);
        let names = rows().flat_map(|row| &row.name).map(|line| text_width(line));
        let figure = |column: usize| {
            rows().map(|row| text_width(&row.figures[column])).fold(text_width(HEADINGS[column]), i32::max)
        };
        Self { name: names.fold(text_width("unbeaten variant"), i32::max), figures: [0, 1, 2].map(figure) }
    }

    /// Where the `column`-th figure ends.
    fn right_of(&self, column: usize) -> i32 {
        NUMBER_WIDTH + self.name + self.figures[..=column].iter().map(|width| width + GAP).sum::<i32>()
    }

    pub fn width(&self) -> i32 {
        self.right_of(HEADINGS.len() - 1) + GAP
    }
}

impl<'a> List<'a> {
    pub fn new(case: &'a Case) -> Self {
        let all = case.frontier.len();
        let numbered = if all > MOST_NUMBERED { case.milestones(MOST_NUMBERED) } else { case.unbeaten() };
        let row = |(place, &variant): (usize, &&'a Variant)| Row {
            variant,
            number: (place + 1).to_string(),
            name: lines_of(&variant.name),
            figures: [
                significant(variant.bits.mean),
                significant(variant.rate.mean),
                variant.outage.map_or("-".to_owned(), |outage| share_seen(outage.mean)),
            ],
        };
        let footnote = match all - numbered.len() {
            _ if all == 0 => Some("All variants are out.".to_owned()),
            0 => None,
            others => Some(format!("{others} smaller steps have no number.")),
        };
        Self { rows: numbered.iter().enumerate().map(row).collect(), footnote }
    }

    /// The last line may stand beside the x axis.
    pub fn height(&self) -> i32 {
        let lines =
            self.rows.iter().map(|row| row.name.len()).sum::<usize>() + usize::from(self.footnote.is_some());
        (lines as i32 - 1) * LINE_HEIGHT
    }

    pub fn draw(
        &self,
        canvas: &Canvas<'_>,
        (left, top): Pixel,
        columns: &Columns,
        palette: &Palette<'_>,
    ) -> Drawn {
        let figures = |texts: [&str; 3], y: i32| {
            (0..3).try_for_each(|column| {
                write(canvas, texts[column], (left + columns.right_of(column), y), HPos::Right)
            })
        };
        let mut y = top + LINE_HEIGHT / 2 - 8;
        write(canvas, "unbeaten variant", (left + NUMBER_WIDTH, y), HPos::Left)?;
        figures(HEADINGS, y)?;
        let rule = y + LINE_HEIGHT / 2;
        canvas.draw(&PathElement::new(
            [(left, rule), (left + columns.right_of(2), rule)],
            GREY.stroke_width(2),
        ))?;
        y += LINE_HEIGHT + 6;
        for row in &self.rows {
            write(canvas, &row.number, (left + 38, y), HPos::Right)?;
            palette.of(row.variant).1.marker(canvas, (left + 60, y - 2), 9.0)?;
            figures(row.figures.each_ref().map(String::as_str), y)?;
            for line in &row.name {
                write(canvas, line, (left + NUMBER_WIDTH, y), HPos::Left)?;
                y += LINE_HEIGHT;
            }
        }
        self.footnote.iter().try_for_each(|note| write(canvas, note, (left + NUMBER_WIDTH, y), HPos::Left))
    }
}

/// Breaks a name between its settings, and inside one only if it must.
fn lines_of(name: &str) -> Vec<String> {
    let fits = |line: &str| text_width(line) <= WIDEST_NAME;
    let mut lines: Vec<String> = Vec::new();
    for setting in name.split_inclusive(", ") {
        match lines.last_mut() {
            Some(line) if fits(&format!("{line}{setting}")) => line.push_str(setting),
            _ => lines.extend(wrap(setting, fits)),
        }
    }
    lines
}
