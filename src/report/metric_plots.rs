//! The plots of metrics against the swept key, or scheme by scheme if there is none.

use super::axis::Axis;
use super::chart::{Chart, Mark, Panel, Series, extent, spread};
use super::figure::Figure;
use super::looks::{self, Look, Scale};
use super::style::Style;
use super::summary::Summary;
use super::sweep_layout::SweepLayout;
use super::{keys, rows};
use crate::error::Result;
use crate::metrics::Metric;

/// One scheme's values of one metric.
struct Curve<'a> {
    scheme: &'a str,
    metric: Metric,
    label: String,
    style: Style,
}

pub fn main_metrics(summary: &Summary, schemes: &[&str]) -> Result<Vec<Figure>> {
    let mut metrics =
        vec![Metric::D2dSumRate, Metric::SignalingBits, Metric::Outage, Metric::CuRate, Metric::PairingBits];
    if summary.manifest.points.iter().any(|point| point.charge) {
        metrics.push(Metric::SignalingShare);
    }
    plot_each(summary, schemes, &metrics, false)
}

/// What the paper plots: expectations at pairing time.
pub fn planned_metrics(summary: &Summary, schemes: &[&str]) -> Result<Vec<Figure>> {
    let has_prices = |scheme: &str| {
        (0..summary.points()).any(|point| {
            let mean = |metric| summary.mean(point, scheme, metric);
            mean(Metric::PlannedOutage).is_some() && mean(Metric::CuUtility) > Some(0.0)
        })
    };
    let mut curves = Vec::new();
    for (&scheme, style) in schemes.iter().zip(Style::of_schemes(schemes.iter().copied())) {
        if has_prices(scheme) {
            curves.push(Curve { scheme, metric: Metric::CuUtility, label: format!("{scheme}: CUs"), style });
            let style = style.second();
            curves.push(Curve {
                scheme,
                metric: Metric::D2dUtility,
                label: format!("{scheme}: pairs"),
                style,
            });
        }
    }
    let caption = "Mean utility of matched users under an auction, as in the paper's figure 2. It leaves out the unmatched, so read the planned outage too.";
    let look = ("Utility (bit/s/Hz)", Scale::Plain, caption);
    let mut figures = Vec::from_iter(figure(summary, "utilities", &curves, look, schemes.len())?);
    figures.extend(plot_each(summary, schemes, &[Metric::PlannedD2dSumRate, Metric::PlannedOutage], false)?);
    Ok(figures)
}

/// Plots that were asked for by name. They are drawn even if all their values are zero.
pub fn of_metrics(summary: &Summary, schemes: &[&str], metrics: &[Metric]) -> Result<Vec<Figure>> {
    plot_each(summary, schemes, metrics, true)
}

fn plot_each(
    summary: &Summary,
    schemes: &[&str],
    metrics: &[Metric],
    shows_zeros: bool,
) -> Result<Vec<Figure>> {
    // Without a sweep each scheme has a row of its own, so there is room for all.
    let all: Vec<&str> = summary.schemes.iter().map(String::as_str).collect();
    let schemes = if summary.manifest.swept_keys.is_empty() { &all } else { schemes };
    let styles = Style::of_schemes(schemes.iter().copied());
    let mut figures = Vec::new();
    for &metric in metrics {
        let curves: Vec<Curve<'_>> = schemes
            .iter()
            .zip(&styles)
            .map(|(&scheme, &style)| Curve { scheme, metric, label: scheme.to_owned(), style })
            .collect();
        let name = metric.name();
        let own_title = keys::title(name);
        let (title, scale, caption) = looks::of(name).unwrap_or((&own_title, Scale::Plain, ""));
        let mut drawn = figure(summary, name, &curves, (title, scale, caption), schemes.len())?;
        if drawn.is_none() && shows_zeros {
            drawn = figure(summary, name, &curves, (title, Scale::Plain, caption), schemes.len())?;
        }
        figures.extend(drawn);
    }
    Ok(figures)
}

/// `None` if there is nothing to show. The curves are those of `scheme_count` schemes.
fn figure(
    summary: &Summary,
    name: &'static str,
    curves: &[Curve<'_>],
    (title, scale, caption): Look<'_>,
    scheme_count: usize,
) -> Result<Option<Figure>> {
    let mut layout = SweepLayout::new(&summary.manifest);
    let panel = |(title, points): &(String, Vec<(usize, f64)>)| Panel {
        title: title.clone(),
        series: curves
            .iter()
            .filter_map(|curve| series(summary, curve, points, scale, layout.joined))
            .collect(),
    };
    let mut panels: Vec<Panel> = layout.panels.iter().map(panel).collect();
    let mut values = extent(&panels, scale == Scale::Log);
    if values.is_empty() {
        return Ok(None);
    }
    let minimum = |point: usize| summary.manifest.points[point].min_rate_bps_hz;
    if scale == Scale::CuRate {
        values.extend(layout.panels.iter().flat_map(|(_, points)| points).map(|&(point, _)| minimum(point)));
    }
    let y = match scale {
        Scale::Log => Axis::log(title, values),
        Scale::CuRate => Axis::linear(title, values),
        Scale::Plain => Axis::linear(title, values.into_iter().chain([0.0])),
        Scale::Percent => Axis::linear(title, values.into_iter().map(|value| value.min(100.0)).chain([0.0])),
    };
    if summary.manifest.swept_keys.is_empty() {
        let svg = rows::render(&panels[0].series, &y, (scale == Scale::CuRate).then(|| minimum(0)))?;
        return Ok(Some(Figure { name, caption: caption.to_owned(), svg, wide: false }));
    }
    for (panel, (_, points)) in panels.iter_mut().zip(&layout.panels) {
        if !layout.joined {
            spread(&mut panel.series);
        }
        if scale == Scale::CuRate {
            let half_width = if layout.joined { 0.0 } else { 0.5 };
            let ends =
                |&(point, x): &(usize, f64)| [x - half_width, x + half_width].map(|x| (x, minimum(point)));
            let mut corners: Vec<(f64, f64)> = points.iter().flat_map(ends).collect();
            corners.dedup();
            panel.series.push(Series::minimum_rate(corners));
        }
    }
    layout.notes.extend(summary.omission(scheme_count));
    let wide = panels.len() > 1;
    let svg = Chart { x: layout.x, y, panels, notes: layout.notes }.render()?;
    Ok(Some(Figure { name, caption: caption.to_owned(), svg, wide }))
}

/// A curve's values at `points`, which come with their places on the x axis; `None` if it has none.
fn series(
    summary: &Summary,
    curve: &Curve<'_>,
    points: &[(usize, f64)],
    scale: Scale,
    joined: bool,
) -> Option<Series> {
    let factor = scale.factor();
    let mark = |&(point, x): &(usize, f64)| {
        let estimate = summary.estimate(point, curve.scheme, curve.metric)?;
        let mark = Mark { x, y: estimate.mean * factor, ci95: estimate.ci95.map(|ci95| ci95 * factor) };
        (scale != Scale::Log || estimate.mean > 0.0).then_some(mark)
    };
    let marks: Vec<Mark> = points.iter().filter_map(mark).collect();
    (!marks.is_empty()).then(|| Series { label: curve.label.clone(), style: curve.style, marks, joined })
}
