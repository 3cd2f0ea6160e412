//! The axes of a panel, the room that their text needs, and a grid of such panels as one SVG.

use plotters::coord::ranged1d::Ranged;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::canvas::{Canvas, Drawn, LINE_HEIGHT, Pixel, font, text_width, wrap, write};
use super::legend::{Entry, Legend};
use crate::error::{Error, Result};
use crate::output::files;

/// The size of the area inside a panel's axes. With its margins, a panel is one column of a paper.
pub const PLOT_SIZE: Pixel = (720, 480);
const RIGHT: i32 = 60;
const TICK_ROOM: i32 = 58;

pub struct PlotFrame {
    x: Axis,
    y: Axis,
    plot: Pixel,
    y_title: Vec<String>,
    left: i32,
    top: i32,
    bottom: i32,
    /// Room to the right of the plot that the panel fills itself.
    side: i32,
}

impl PlotFrame {
    pub fn new<'t>(x: &Axis, y: &Axis, plot: Pixel, titles: impl Iterator<Item = &'t str>) -> Self {
        let y_title = lines(&y.title, plot.1 + 40);
        let widest_tick = y.ticks.iter().map(|tick| text_width(&tick.1)).max().unwrap_or(0).max(60);
        let title_lines = titles.map(|title| lines(title, plot.0).len()).max().unwrap_or(0);
        Self {
            x: x.clone().thinned(plot.0),
            y: y.clone(),
            plot,
            left: widest_tick + y_title.len() as i32 * LINE_HEIGHT + 36,
            top: 24 + title_lines as i32 * LINE_HEIGHT,
            bottom: TICK_ROOM + lines(&x.title, plot.0).len() as i32 * LINE_HEIGHT + 10,
            side: 0,
            y_title,
        }
    }

    pub fn with_side(self, side: i32) -> Self {
        Self { side, ..self }
    }

    /// With this much room to the left of the plot, for the panel to write in.
    pub fn with_left(self, left: i32) -> Self {
        Self { left, ..self }
    }

    /// The top left corner and the size of the area inside the axes.
    pub fn plot_area(&self) -> (Pixel, Pixel) {
        ((self.left, self.top), self.plot)
    }

    /// The whole figure: a grid of `count` panels that `panel` draws, above their legend.
    pub fn render(
        &self,
        count: usize,
        entries: Vec<Entry>,
        notes: &[String],
        panel: impl Fn(&Canvas<'_>, usize) -> Drawn,
    ) -> Result<String> {
        // Two panels side by side fill the width of a page.
        let columns = if self.side > 0 { 1 } else { count.clamp(1, 2) };
        let rows = count.div_ceil(columns);
        let width = (self.left + self.plot.0 + RIGHT + self.side) * columns as i32;
        let height = (self.top + self.plot.1 + self.bottom) * rows as i32;
        let legend = Legend::new(entries, notes, width);
        let full_height = height + legend.height;
        let mut svg = String::new();
        let drawn = (|| {
            let canvas =
                SVGBackend::with_string(&mut svg, (width as u32, full_height as u32)).into_drawing_area();
            canvas.fill(&WHITE)?;
            let (above, below) = canvas.split_vertically(height);
            for (place, canvas) in above.split_evenly((rows, columns)).iter().take(count).enumerate() {
                panel(canvas, place)?;
            }
            legend.draw(&below)?;
            canvas.present()
        })();
        drawn.map_err(|cause| Error::failure(format!("cannot draw a plot: {cause}")))?;
        let size = |scale: i32| format!("width=\"{}\" height=\"{}\"", width / scale, full_height / scale);
        Ok(svg.replacen(&size(1), &size(2), 1).replacen('>', &format!(">{}", files::MARK), 1))
    }

    /// Draws the axes, grid and titles, and returns the mapping from data to the canvas.
    pub fn draw(&self, canvas: &Canvas<'_>, title: &str) -> Drawn<impl Fn(f64, f64) -> Pixel + use<'_>> {
        ChartBuilder::on(canvas)
            .margin_top(self.top)
            .margin_right(RIGHT + self.side)
            .x_label_area_size(self.bottom)
            .y_label_area_size(self.left)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?
            .configure_mesh()
            .bold_line_style(RGBColor(225, 225, 225).stroke_width(2))
            .axis_style(BLACK.stroke_width(2))
            .set_all_tick_mark_size(8)
            .label_style(font())
            .draw()?;
        let middle = self.left + self.plot.0 / 2;
        let foot = self.top + self.plot.1;
        for (text, first) in
            [(title, LINE_HEIGHT / 2 + 10), (&self.x.title, foot + TICK_ROOM + LINE_HEIGHT / 2)]
        {
            for (place, line) in (0..).zip(lines(text, self.plot.0)) {
                write(canvas, &line, (middle, first + place * LINE_HEIGHT), HPos::Center)?;
            }
        }
        let upright = font().transform(FontTransform::Rotate270).pos(Pos::new(HPos::Center, VPos::Center));
        for (place, line) in (0..).zip(&self.y_title) {
            let at = (LINE_HEIGHT / 2 + 8 + place * LINE_HEIGHT, self.top + self.plot.1 / 2);
            canvas.draw_text(line, &upright, at)?;
        }
        Ok(move |x, y| {
            (self.x.map(&x, (self.left, self.left + self.plot.0 - 1)), self.y.map(&y, (foot - 1, self.top)))
        })
    }
}

fn lines(text: &str, width: i32) -> Vec<String> {
    if text.is_empty() { Vec::new() } else { wrap(text, |line| text_width(line) <= width) }
}
