//! Draws series against two axes, in one panel or a grid of them, as SVG.

use plotters::coord::ranged1d::Ranged;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::canvas::{Canvas, Drawn, LINE_HEIGHT, Pixel, font, text_width, wrap, write};
use super::legend::{Entry, Legend};
use super::style::Style;
use crate::error::{Error, Result};

/// The size of the area inside a panel's axes.
pub const PLOT_SIZE: Pixel = (760, 480);
/// About this many markers stand on a long line.
const MARKERS: usize = 12;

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

impl Chart {
    pub fn render(&self) -> Result<String> {
        let frame =
            Frame::new(&self.x, &self.y, PLOT_SIZE, self.panels.iter().map(|panel| panel.title.as_str()));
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
            // Pale stems lead the eye from a lone mark down to its slot.
            for series in panel.series.iter().filter(|series| !series.joined) {
                for mark in &series.marks {
                    let stem = [self.y.range.start, mark.y].map(|y| to_pixel(mark.x, y));
                    canvas.draw(&PathElement::new(stem, series.style.colour().mix(0.25).stroke_width(8)))?;
                }
            }
            panel
                .series
                .iter()
                .enumerate()
                .try_for_each(|(place, series)| draw_series(canvas, series, place, &to_pixel))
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
            let ((x, low), (_, high)) = (to_pixel(mark.x, mark.y - ci95), to_pixel(mark.x, mark.y + ci95));
            let bar = vec![(x - 7, low), (x + 7, low), (x, low), (x, high), (x - 7, high), (x + 7, high)];
            canvas.draw(&PathElement::new(bar, style.colour().stroke_width(2)))?;
        }
        style.marker(canvas, to_pixel(mark.x, mark.y), 8.0)?;
    }
    Ok(())
}

/// The axes of a panel, and the room that their text needs.
pub struct Frame<'a> {
    x: &'a Axis,
    y: &'a Axis,
    plot: Pixel,
    left: i32,
    top: i32,
    bottom: i32,
}

const RIGHT: i32 = 56;
const TICK_ROOM: i32 = 52;

impl<'a> Frame<'a> {
    pub fn new<'t>(x: &'a Axis, y: &'a Axis, plot: Pixel, titles: impl Iterator<Item = &'t str>) -> Self {
        let mut frame = Self { x, y, plot, left: 0, top: 0, bottom: 0 };
        frame.left =
            y.ticks.iter().map(|tick| text_width(&tick.1)).max().unwrap_or(0).max(60) + LINE_HEIGHT + 36;
        frame.top = 24 + titles.map(|title| frame.lines(title).len() as i32).max().unwrap_or(0) * LINE_HEIGHT;
        frame.bottom = TICK_ROOM + frame.lines(&x.title).len() as i32 * LINE_HEIGHT + 10;
        frame
    }

    fn lines(&self, text: &str) -> Vec<String> {
        if text.is_empty() { Vec::new() } else { wrap(text, |line| text_width(line) <= self.plot.0) }
    }

    /// The whole figure: a grid of `count` panels that `panel` draws, above their legend.
    pub fn render(
        &self,
        count: usize,
        entries: Vec<Entry>,
        notes: &[String],
        panel: impl Fn(&Canvas<'_>, usize) -> Drawn,
    ) -> Result<String> {
        let columns = if count == 4 { 2 } else { count.clamp(1, 3) };
        let rows = count.div_ceil(columns);
        let width = (self.left + self.plot.0 + RIGHT) * columns as i32;
        let height = (self.top + self.plot.1 + self.bottom) * rows as i32;
        let legend = Legend::new(entries, notes, width);
        let (mut svg, full_height) = (String::new(), height + legend.height);
        let drawn = (|| {
            let canvas =
                SVGBackend::with_string(&mut svg, (width as u32, full_height as u32)).into_drawing_area();
            canvas.fill(&WHITE)?;
            let (above, below) = canvas.split_vertically(height);
            above
                .split_evenly((rows, columns))
                .iter()
                .take(count)
                .enumerate()
                .try_for_each(|(place, canvas)| panel(canvas, place))?;
            legend.draw(&below)?;
            canvas.present()
        })();
        drawn.map_err(|cause| Error::failure(format!("cannot draw a plot: {cause}")))?;
        let size = |scale: i32| format!("width=\"{}\" height=\"{}\"", width / scale, full_height / scale);
        Ok(svg.replacen(&size(1), &size(2), 1))
    }

    /// Draws the axes, grid and titles, and returns the mapping from data to the canvas.
    pub fn draw(&self, canvas: &Canvas<'_>, title: &str) -> Drawn<impl Fn(f64, f64) -> Pixel + use<'_, 'a>> {
        ChartBuilder::on(canvas)
            .margin_top(self.top)
            .margin_right(RIGHT)
            .x_label_area_size(self.bottom)
            .y_label_area_size(self.left)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?
            .configure_mesh()
            .bold_line_style(RGBColor(225, 225, 225).stroke_width(2))
            .axis_style(BLACK.stroke_width(2))
            .set_all_tick_mark_size(8)
            .label_style(font())
            .draw()?;
        let (middle, foot) = (self.left + self.plot.0 / 2, self.top + self.plot.1);
        for (text, first) in
            [(title, LINE_HEIGHT / 2 + 10), (&self.x.title, foot + TICK_ROOM + LINE_HEIGHT / 2)]
        {
            for (place, line) in (0..).zip(self.lines(text)) {
                write(canvas, &line, (middle, first + place * LINE_HEIGHT), HPos::Center)?;
            }
        }
        let upright = font().transform(FontTransform::Rotate270).pos(Pos::new(HPos::Center, VPos::Center));
        canvas.draw_text(&self.y.title, &upright, (LINE_HEIGHT / 2 + 8, self.top + self.plot.1 / 2))?;
        Ok(move |x, y| {
            (self.x.map(&x, (self.left, self.left + self.plot.0 - 1)), self.y.map(&y, (foot - 1, self.top)))
        })
    }
}
