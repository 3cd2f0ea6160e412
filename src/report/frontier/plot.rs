//! D2D rate against signaling bits: a panel for each case, with its unbeaten variants numbered and listed beside it.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::bound::Bound;
use super::labels::{self, Area};
use super::list::{Columns, GAP, List, Row};
use super::palette::Palette;
use super::selection::{Case, Frontier, TIMESCALES, Variant};
use super::words;
use crate::error::Result;
use crate::report::axis::Axis;
use crate::report::canvas::{Canvas, Drawn, LINE_HEIGHT, Pixel, text_width, write};
use crate::report::figure::Figure;
use crate::report::legend::Entry;
use crate::report::plot_frame::PlotFrame;
use crate::report::style::{GREY, Style};
use crate::report::summary::Summary;

const PLOT: Pixel = (700, 500);
const MOST_PANELS: usize = 6;
/// With more variants than this in a case, only the unbeaten ones show their intervals.
const MOST_INTERVALS: usize = 12;

pub fn figure(summary: &Summary, frontier: &Frontier) -> Result<Option<Figure>> {
    let all = &frontier.cases;
    let count = all.len().min(MOST_PANELS);
    let cases: Vec<&Case> =
        (0..count).map(|place| &all[place * (all.len() - 1) / (count - 1).max(1)]).collect();
    let variants = || cases.iter().flat_map(|case| &case.variants);
    if !variants().any(|variant| variant.bits.mean > 0.0) {
        return Ok(None);
    }
    let budgets = || cases.iter().filter_map(|case| case.limits.budget);
    let x =
        Axis::log("Signaling (bits/subframe)", variants().map(|variant| variant.bits.mean).chain(budgets()));
    let bounds = || cases.iter().filter_map(|case| case.bound?.estimate()).map(|bound| bound.mean);
    let rates = variants().map(|variant| variant.rate.mean + variant.rate.ci95.unwrap_or(0.0));
    let top = rates.chain(bounds()).fold(0.0, f64::max);
    // The room above the highest point is for its number.
    let y = Axis::linear("D2D sum rate (bit/s/Hz)", [0.0, top * 1.08]);

    let palette = Palette::new(summary);
    let lists: Vec<List<'_>> = cases.iter().map(|case| List::new(case)).collect();
    let columns = Columns::fitting(&lists);
    let height = lists.iter().map(List::height).max().unwrap_or(0).max(PLOT.1);
    let titles = cases.iter().map(|case| case.title.as_str());
    let frame = PlotFrame::new(&x, &y, (PLOT.0, height), titles).with_side(columns.width());

    let mut entries: Vec<Entry> = Vec::new();
    for (label, style) in variants().filter(|variant| variant.is_in()).map(|variant| palette.of(variant)) {
        if entries.iter().all(|entry| entry.label != label) {
            entries.push(Entry::marker(style, label));
        }
    }
    if variants().any(|variant| !variant.keeps_promise()) {
        entries.push(Entry::marker(Style::cross(), "breaks the CUs' promise"));
    }
    if variants().any(|variant| variant.keeps_promise() && !variant.is_in()) {
        entries.push(Entry::marker(Style::beyond_limits(), "is over a limit"));
    }
    if frontier.is_search && variants().any(|variant| variant.is_the_papers) {
        entries.push(Entry::marker(Style::ring(), "the paper's scheme"));
    }
    let guide = |style: Style, label: &str| Entry { style, joined: true, label: label.to_owned() };
    entries.extend(bounds().next().map(|_| guide(Style::guide(), "upper bound")));
    entries.extend(budgets().next().map(|_| guide(Style::limit(), "budget")));
    let mut notes = Vec::new();
    if count < all.len() {
        notes.push(format!("{count} of {} cases; frontier.csv has them all.", all.len()));
    }
    if variants().any(|variant| variant.bits.mean == 0.0) {
        notes.push("Variants that send no bits are at the left edge.".to_owned());
    }
    let svg = frame.render(count, entries, &notes, |canvas, place| {
        let to_pixel = frame.draw(canvas, &cases[place].title)?;
        let (corner, size) = frame.plot_area();
        let plot =
            Area { middle: (corner.0 + size.0 / 2, corner.1 + size.1 / 2), reach: (size.0 / 2, size.1 / 2) };
        if let Some(bound) = cases[place].bound.and_then(Bound::estimate) {
            Style::guide()
                .line(canvas, vec![to_pixel(x.range.start, bound.mean), to_pixel(x.range.end, bound.mean)])?;
        }
        if let Some(budget) = cases[place].limits.budget {
            Style::limit()
                .line(canvas, vec![to_pixel(budget, y.range.start), to_pixel(budget, y.range.end)])?;
        }
        if frontier.is_search {
            draw_timescales(canvas, cases[place], &palette, &to_pixel)?;
        }
        draw_variants(canvas, cases[place], &palette, &to_pixel)?;
        draw_numbers(canvas, cases[place], &lists[place], plot, &to_pixel)?;
        lists[place].draw(canvas, (corner.0 + size.0 + 2 * GAP, corner.1), &columns, &palette)
    })?;
    let caption = format!(
        "Each mark is a variant. The line joins those that no other beats on both bits and rate, with their 95% \
         intervals; pale ones are beaten. {} {}",
        words::picking(frontier),
        words::promise(frontier)
    );
    Ok(Some(Figure { name: "frontier", caption, svg, wide: true }))
}

/// A line through the unbeaten variants of each timescale, and a ring about the paper's scheme.
fn draw_timescales(
    canvas: &Canvas<'_>,
    case: &Case,
    palette: &Palette<'_>,
    to_pixel: &dyn Fn(f64, f64) -> Pixel,
) -> Drawn {
    let pixel = |variant: &Variant| to_pixel(variant.bits.mean, variant.rate.mean);
    for (family, _) in TIMESCALES {
        let unbeaten = case.unbeaten_of(family);
        if let Some(first) = unbeaten.first() {
            palette.of(first).1.pale().line(canvas, unbeaten.into_iter().map(pixel).collect())?;
        }
    }
    let paper = case.variants.iter().find(|variant| variant.is_the_papers);
    paper.map_or(Ok(()), |paper| Style::ring().marker(canvas, pixel(paper), 8.0))
}

fn draw_variants(
    canvas: &Canvas<'_>,
    case: &Case,
    palette: &Palette<'_>,
    to_pixel: &dyn Fn(f64, f64) -> Pixel,
) -> Drawn {
    let draw = |variant: &Variant, style: Style, radius: f64, shows_intervals: bool| {
        let Variant { bits, rate, .. } = variant;
        if let Some((across, up)) = bits.ci95.zip(rate.ci95).filter(|_| shows_intervals) {
            style.interval(
                canvas,
                to_pixel(bits.mean, rate.mean - up),
                to_pixel(bits.mean, rate.mean + up),
            )?;
            style.interval(
                canvas,
                to_pixel(bits.mean - across, rate.mean),
                to_pixel(bits.mean + across, rate.mean),
            )?;
        }
        style.marker(canvas, to_pixel(bits.mean, rate.mean), radius)
    };
    let has_room = case.variants.len() <= MOST_INTERVALS;
    for (place, variant) in case.variants.iter().enumerate() {
        if !variant.keeps_promise() {
            draw(variant, Style::cross(), 7.0, has_room)?;
        } else if !variant.is_in() {
            draw(variant, Style::beyond_limits(), 7.0, has_room)?;
        } else if !case.frontier.contains(&place) {
            draw(variant, palette.of(variant).1.pale(), 7.0, has_room)?;
        }
    }
    let unbeaten = case.unbeaten();
    let line: Vec<Pixel> =
        unbeaten.iter().map(|variant| to_pixel(variant.bits.mean, variant.rate.mean)).collect();
    canvas.draw(&PathElement::new(line, BLACK.stroke_width(3)))?;
    unbeaten.into_iter().try_for_each(|variant| draw(variant, palette.of(variant).1, 9.0, true))
}

fn draw_numbers(
    canvas: &Canvas<'_>,
    case: &Case,
    list: &List<'_>,
    plot: Area,
    to_pixel: &dyn Fn(f64, f64) -> Pixel,
) -> Drawn {
    let pixel = |variant: &Variant| to_pixel(variant.bits.mean, variant.rate.mean);
    let area = |row: &Row<'_>| Area {
        middle: pixel(row.variant),
        reach: (text_width(&row.number) / 2 + 4, LINE_HEIGHT / 2 - 2),
    };
    let wanted: Vec<Area> = list.rows.iter().map(area).collect();
    let markers: Vec<Pixel> = case.variants.iter().map(pixel).collect();
    for ((row, label), place) in list.rows.iter().zip(&wanted).zip(labels::place(&wanted, &markers, plot)) {
        let Some(place) = place else { continue };
        // A leader runs from the label's edge to just short of its marker.
        let offset = (f64::from(label.middle.0 - place.0), f64::from(label.middle.1 - place.1));
        let start = (f64::from(label.reach.0 - 3) / offset.0.abs())
            .min(f64::from(label.reach.1 - 5) / offset.1.abs());
        let end = 1.0 - 11.0 / libm::hypot(offset.0, offset.1);
        let along = |share: f64| (place.0 + (offset.0 * share) as i32, place.1 + (offset.1 * share) as i32);
        if start < end {
            canvas.draw(&PathElement::new([along(start), along(end)], GREY.stroke_width(2)))?;
        }
        let corner =
            |sign: i32| (place.0 + sign * (label.reach.0 - 5), place.1 - 2 + sign * (label.reach.1 - 6));
        canvas.draw(&Rectangle::new([corner(-1), corner(1)], WHITE.filled()))?;
        write(canvas, &row.number, place, HPos::Center)?;
    }
    Ok(())
}
