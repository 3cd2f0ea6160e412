//! The plots of metrics against the swept key, or side by side if there is none.

use super::axis::Axis;
use super::chart::{Chart, Mark, Panel, Series, extent};
use super::style::Style;
use super::sweep_layout::SweepLayout;
use super::{Figure, Summary};
use crate::error::Result;
use crate::metrics::Metric;

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    /// From zero.
    Plain,
    /// Only as far as the data go.
    Close,
    Percent,
    Log,
}

/// One scheme's values of one metric.
struct Curve<'a> {
    scheme: &'a str,
    metric: Metric,
    label: String,
    style: Style,
}

pub fn main_metrics(summary: &Summary) -> Result<Vec<Figure>> {
    let mut plots = vec![
        (
            Metric::D2dSumRate,
            "D2D sum rate (bit/s/Hz)",
            Scale::Plain,
            "Achieved rate, summed over the pairs.",
        ),
        (
            Metric::SignalingBits,
            "Signaling (bits/subframe)",
            Scale::Log,
            "All control messages, with those of a frame spread over it.",
        ),
        (
            Metric::Outage,
            "Outage (% of CU windows)",
            Scale::Percent,
            "Windows in which a CU's achieved mean rate is below the minimum.",
        ),
        (Metric::CuRate, "CU rate (bit/s/Hz)", Scale::Close, "Achieved rate, averaged over the CUs."),
        (
            Metric::PairingBits,
            "Pairing (bits/subframe)",
            Scale::Log,
            "The part of signaling spent on prices, proposals, answers and assignments.",
        ),
    ];
    if summary.manifest.points.iter().any(|point| point.charge) {
        plots.push((
            Metric::SignalingShare,
            "Control demand / air time",
            Scale::Log,
            "At 1 and above a scheme is saturated, and data gets nothing.",
        ));
    }
    each_scheme(summary, &plots)
}

/// What the paper plots: expectations at pairing time.
pub fn planned_metrics(summary: &Summary) -> Result<Vec<Figure>> {
    let is_planned = |scheme: &str, point| summary.mean(point, scheme, Metric::PlannedOutage).is_some();
    let has_prices = |scheme: &str| {
        (0..summary.points()).any(|point| {
            is_planned(scheme, point) && summary.mean(point, scheme, Metric::CuUtility) > Some(0.0)
        })
    };
    let sides = [(Metric::CuUtility, "CUs", false), (Metric::D2dUtility, "pairs", true)];
    let curves = summary.schemes.iter().enumerate().filter(|(_, scheme)| has_prices(scheme)).flat_map(
        |(index, scheme)| {
            sides.map(|(metric, side, second)| Curve {
                scheme,
                metric,
                label: format!("{scheme}: {side}"),
                style: Style { index, second },
            })
        },
    );
    let caption = "Mean utility of matched users under an auction, as in the paper's figure 2.";
    let mut figures = Vec::from_iter(figure(
        summary,
        "utilities",
        &curves.collect::<Vec<_>>(),
        "Utility (bit/s/Hz)",
        Scale::Plain,
        caption,
    )?);
    figures.extend(each_scheme(
        summary,
        &[
            (
                Metric::PlannedD2dSumRate,
                "Planned sum rate (bit/s/Hz)",
                Scale::Plain,
                "The sum of the pairs' payoffs, as in the paper's figure 3.",
            ),
            (
                Metric::PlannedOutage,
                "Planned outage (% of CUs)",
                Scale::Percent,
                "CUs whose expected rate is below the minimum, as in the paper's figure 4.",
            ),
        ],
    )?);
    Ok(figures)
}

fn each_scheme(summary: &Summary, plots: &[(Metric, &str, Scale, &str)]) -> Result<Vec<Figure>> {
    let plot = |&(metric, title, scale, caption): &(Metric, &str, Scale, &str)| {
        let curve = |(index, scheme): (usize, &'_ String)| Curve {
            scheme: &summary.schemes[index],
            metric,
            label: scheme.clone(),
            style: Style::new(index),
        };
        figure(
            summary,
            metric.name(),
            &summary.schemes.iter().enumerate().map(curve).collect::<Vec<_>>(),
            title,
            scale,
            caption,
        )
        .transpose()
    };
    plots.iter().filter_map(plot).collect()
}

/// `None` if there is nothing to show.
fn figure(
    summary: &Summary,
    name: &'static str,
    curves: &[Curve<'_>],
    title: &str,
    scale: Scale,
    caption: &str,
) -> Result<Option<Figure>> {
    let layout = SweepLayout::new(&summary.manifest);
    let factor = if scale == Scale::Percent { 100.0 } else { 1.0 };
    let panel = |(title, points): &(String, Vec<(usize, f64)>)| {
        let series = curves.iter().map(|curve| {
            let marks = points.iter().filter_map(|&(point, x)| {
                let estimate = summary
                    .estimate(point, curve.scheme, curve.metric)
                    .filter(|found| scale != Scale::Log || found.mean > 0.0)?;
                Some(Mark { x, y: estimate.mean * factor, ci95: estimate.ci95.map(|ci95| ci95 * factor) })
            });
            Series {
                label: curve.label.clone(),
                style: curve.style,
                marks: marks.collect(),
                joined: layout.joined,
            }
        });
        let mut series: Vec<Series> = series.filter(|series| !series.marks.is_empty()).collect();
        if !layout.joined {
            spread(&mut series);
        }
        Panel { title: title.clone(), series }
    };
    let panels: Vec<Panel> = layout.panels.iter().map(panel).collect();
    let values = extent(&panels, scale == Scale::Log);
    if values.is_empty() {
        return Ok(None);
    }
    let y = match scale {
        Scale::Log => Axis::log(title, values),
        Scale::Close => Axis::linear(title, values),
        Scale::Plain => Axis::linear(title, values.into_iter().chain([0.0])),
        Scale::Percent => Axis::linear(title, values.into_iter().map(|value| value.min(100.0)).chain([0.0])),
    };
    let wide = panels.len() > 1;
    let svg = Chart { x: layout.x, y, panels, notes: layout.notes }.render()?;
    Ok(Some(Figure { name, caption: caption.to_owned(), svg, wide }))
}

/// Sets the series side by side within each slot of the x axis.
pub fn spread(series: &mut [Series]) {
    let count = series.len() as f64;
    for (place, series) in series.iter_mut().enumerate() {
        series.marks.iter_mut().for_each(|mark| mark.x += ((place as f64 + 0.5) / count - 0.5) * 0.75);
    }
}
