//! The plot of a run without a sweep: a row for each scheme, with its name on the axis.

use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{LINE_HEIGHT, text_width, wrap, write};
use super::chart::{MINIMUM_RATE, Series};
use super::legend::Entry;
use super::plot_frame::PlotFrame;
use super::style::Style;
use crate::error::Result;

/// Of the names and the plot together.
const WIDTH: i32 = 860;
const WIDEST_NAME: i32 = 400;
const LEAST_HEIGHT: i32 = 300;

/// Each series has one mark, whose `y` is drawn along `values`.
pub fn render(series: &[Series], values: &Axis, minimum_rate: Option<f64>) -> Result<String> {
    let names: Vec<Vec<String>> =
        series.iter().map(|series| wrap(&series.label, |line| text_width(line) <= WIDEST_NAME)).collect();
    let left = names.iter().flatten().map(|line| text_width(line)).max().unwrap_or(0) + 32;
    let row_height = names.iter().map(Vec::len).max().unwrap_or(1) as i32 * LINE_HEIGHT + 12;
    let height = (row_height * series.len() as i32).max(LEAST_HEIGHT);
    let rows = Axis::slots("", series.iter().map(|_| String::new()));
    let frame = PlotFrame::new(values, &rows, (WIDTH - left, height), [].into_iter()).with_left(left);
    let guide = Entry { style: Style::guide(), joined: true, label: MINIMUM_RATE.to_owned() };
    frame.render(1, minimum_rate.map(|_| guide).into_iter().collect(), &[], |canvas, _| {
        let to_pixel = frame.draw(canvas, "")?;
        if let Some(rate) = minimum_rate {
            Style::guide()
                .line(canvas, vec![to_pixel(rate, rows.range.start), to_pixel(rate, rows.range.end)])?;
        }
        for (place, (series, name)) in series.iter().rev().zip(names.iter().rev()).enumerate() {
            let at = |value: f64| to_pixel(value, place as f64);
            for mark in &series.marks {
                if values.starts_at_zero() {
                    series.style.stem(canvas, at(0.0), at(mark.y))?;
                }
                if let Some(ci95) = mark.ci95 {
                    series.style.interval(canvas, at(mark.y - ci95), at(mark.y + ci95))?;
                }
                series.style.marker(canvas, at(mark.y), 9.0)?;
            }
            let first = at(values.range.start).1 - (name.len() as i32 - 1) * LINE_HEIGHT / 2;
            for (count, line) in (0..).zip(name) {
                write(canvas, line, (left - 18, first + count * LINE_HEIGHT), HPos::Right)?;
            }
        }
        Ok(())
    })
}
