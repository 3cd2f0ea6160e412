//! Draws series against two axes, in one panel or a grid of them, as SVG.

use super::axis::Axis;
use super::canvas::{Canvas, Drawn, Pixel};
use super::legend::Entry;
use super::plot_frame::{PLOT_SIZE, PlotFrame};
use super::style::Style;
use crate::error::Result;

/// About this many markers stand on a long line.
const MARKERS: usize = 12;

pub const MINIMUM_RATE: &str = "minimum rate";

/// A value at `x`, with the half-width of its interval.
#[derive(Clone, Copy)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub ci95: Option<f64>,
}

#[derive(Clone)]
pub struct Series {
    pub label: String,
    pub style: Style,
    pub marks: Vec<Mark>,
    /// Whether a line joins the marks.
    pub joined: bool,
}

impl Series {
    /// The CUs' minimum rate, as a dashed line through `points`.
    pub fn minimum_rate(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let marks = points.into_iter().map(|(x, y)| Mark { x, y, ci95: None }).collect();
        Self { label: MINIMUM_RATE.to_owned(), style: Style::guide(), marks, joined: true }
    }
}

pub struct Panel {
    pub title: String,
    pub series: Vec<Series>,
}

pub struct Chart {
    pub x: Axis,
    pub y: Axis,
    pub panels: Vec<Panel>,
    /// Lines of text below the legend.
    pub notes: Vec<String>,
}

/// The values that an axis must cover to show every mark with its interval. No metric is negative.
pub fn extent(panels: &[Panel], is_log: bool) -> Vec<f64> {
    let marks = panels.iter().flat_map(|panel| &panel.series).flat_map(|series| &series.marks);
    let floor = |mark: &Mark| if is_log { mark.y / 2.0 } else { 0.0 };
    marks
        .flat_map(|mark| {
            [(mark.y - mark.ci95.unwrap_or(0.0)).max(floor(mark)), mark.y + mark.ci95.unwrap_or(0.0)]
        })
        .collect()
}

/// Sets the series side by side within each slot of the x axis.
pub fn spread(series: &mut [Series]) {
    let count = series.len() as f64;
    for (place, series) in series.iter_mut().enumerate() {
        series.marks.iter_mut().for_each(|mark| mark.x += ((place as f64 + 0.5) / count - 0.5) * 0.75);
    }
}

impl Chart {
    pub fn render(&self) -> Result<String> {
        let frame =
            PlotFrame::new(&self.x, &self.y, PLOT_SIZE, self.panels.iter().map(|panel| panel.title.as_str()));
        let mut entries: Vec<Entry> = Vec::new();
        for series in self.panels.iter().flat_map(|panel| &panel.series) {
            if entries.iter().all(|entry| entry.label != series.label) {
                entries.push(Entry {
                    style: series.style,
                    joined: series.joined,
                    label: series.label.clone(),
                });
            }
        }
        frame.render(self.panels.len(), entries, &self.notes, |canvas, place| {
            let panel = &self.panels[place];
            let to_pixel = frame.draw(canvas, &panel.title)?;
            for series in panel.series.iter().filter(|series| !series.joined && self.y.starts_at_zero()) {
                for mark in &series.marks {
                    series.style.stem(canvas, to_pixel(mark.x, 0.0), to_pixel(mark.x, mark.y))?;
                }
            }
            for (place, series) in panel.series.iter().enumerate() {
                draw_series(canvas, series, place, &to_pixel)?;
            }
            Ok(())
        })
    }
}

fn draw_series(
    canvas: &Canvas<'_>,
    series: &Series,
    place: usize,
    to_pixel: &dyn Fn(f64, f64) -> Pixel,
) -> Drawn {
    let style = series.style;
    if series.joined {
        style.line(canvas, series.marks.iter().map(|mark| to_pixel(mark.x, mark.y)).collect())?;
    }
    let step =
        if series.joined && series.marks.len() > 2 * MARKERS { series.marks.len() / MARKERS } else { 1 };
    // Each series starts its markers at another place, so that lines which coincide all show.
    for mark in series.marks.iter().skip(place * 2 % step).step_by(step) {
        if let Some(ci95) = mark.ci95 {
            style.interval(canvas, to_pixel(mark.x, mark.y - ci95), to_pixel(mark.x, mark.y + ci95))?;
        }
        style.marker(canvas, to_pixel(mark.x, mark.y), 8.0)?;
    }
    Ok(())
}
