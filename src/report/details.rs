//! The plots that look inside one sweep point: kinds of message, users' rates, and the course of time.

use super::axis::Axis;
use super::chart::{Chart, Mark, Panel, Series, extent};
use super::figures::spread;
use super::read::{for_each_row, number};
use super::style::Style;
use super::{Figure, Summary, map};
use crate::error::Result;
use crate::metrics::{Metric, Quantiles};
use crate::mobility::Role;
use crate::output::files;

/// Points along a distribution's curve.
const QUANTILES: u32 = 120;

/// Each kind of message, with a short name for its slot and its meaning.
const KINDS: [(Metric, &str, &str); 8] = [
    (Metric::GainBits, "gain", "instantaneous gains"),
    (Metric::MeanGainBits, "mean", "mean gains"),
    (Metric::PriceBits, "price", "prices"),
    (Metric::ProposalBits, "bid", "proposals"),
    (Metric::AnswerBits, "reply", "answers"),
    (Metric::AssignmentBits, "id", "assignments"),
    (Metric::DecisionBits, "share", "decisions"),
    (Metric::OtherBits, "other", "a scheme's own"),
];

pub fn figures(summary: &Summary) -> Result<Vec<Figure>> {
    let point = summary.focus();
    let mut figures = Vec::from_iter(by_kind(summary, point)?);
    figures.extend(distributions(summary, point)?);
    figures.extend(over_time(summary, point)?);
    figures.extend(map::figure(summary, point)?);
    Ok(figures)
}

/// One panel with a series for each scheme that has marks.
fn panel(summary: &Summary, joined: bool, marks: impl Fn(usize) -> Vec<Mark>) -> Vec<Panel> {
    let series = summary.schemes.iter().enumerate().map(|(index, name)| Series {
        label: name.clone(),
        style: Style::new(index),
        marks: marks(index),
        joined,
    });
    vec![Panel { title: String::new(), series: series.filter(|series| !series.marks.is_empty()).collect() }]
}

fn finish(name: &'static str, caption: &str, x: Axis, y: Axis, panels: Vec<Panel>) -> Result<Option<Figure>> {
    if panels[0].series.is_empty() {
        return Ok(None);
    }
    let svg = Chart { x, y, panels, notes: Vec::new() }.render()?;
    Ok(Some(Figure { name, caption: caption.to_owned(), svg, wide: false }))
}

fn by_kind(summary: &Summary, point: usize) -> Result<Option<Figure>> {
    let sent = |scheme: usize, metric| {
        summary.estimate(point, &summary.schemes[scheme], metric).filter(|estimate| estimate.mean > 0.0)
    };
    let kinds: Vec<_> = KINDS
        .iter()
        .filter(|kind| (0..summary.schemes.len()).any(|scheme| sent(scheme, kind.0).is_some()))
        .collect();
    let mut panels = panel(summary, false, |scheme| {
        let marks = (0..).zip(&kinds).filter_map(|(slot, kind)| {
            sent(scheme, kind.0).map(|sent| Mark { x: slot.into(), y: sent.mean, ci95: sent.ci95 })
        });
        marks.collect()
    });
    spread(&mut panels[0].series);
    let meanings: Vec<_> = kinds.iter().map(|(_, short, meaning)| format!("{short}: {meaning}")).collect();
    let x = Axis::slots("Kind of message", kinds.iter().map(|kind| kind.1.to_owned()));
    let y = Axis::log("Signaling (bits/subframe)", extent(&panels, true));
    finish(
        "signaling_by_kind",
        &format!("Signaling by kind of message ({}).", meanings.join("; ")),
        x,
        y,
        panels,
    )
}

fn distributions(summary: &Summary, point: usize) -> Result<Vec<Figure>> {
    let (point, mut rates) =
        (point.to_string(), vec![[Quantiles::default(), Quantiles::default()]; summary.schemes.len()]);
    for_each_row(
        &summary.folder,
        files::USERS,
        ["point", "scheme", "role", "rate"],
        |[at, scheme, role, rate]| {
            if at == point
                && let (Some(scheme), Some(rate)) = (summary.schemes.get_index_of(scheme), number(rate)?)
            {
                rates[scheme][usize::from(role == Role::D2d.name())].add(rate);
            }
            Ok(())
        },
    )?;
    let plot = |(role, name, who): (usize, &'static str, &str)| {
        let panels = panel(summary, true, |scheme| {
            let shares = (0..=QUANTILES).map(|step| f64::from(step) / f64::from(QUANTILES));
            shares
                .filter_map(|share| {
                    Some(Mark { x: rates[scheme][role].quantile(share)?, y: 100.0 * share, ci95: None })
                })
                .collect()
        });
        let x = Axis::linear(
            "Mean rate over the run (bit/s/Hz)",
            panels[0].series.iter().flat_map(|series| &series.marks).map(|mark| mark.x),
        );
        let y = Axis::linear(&format!("{who} at or below (%)"), [0.0, 100.0]);
        finish(
            name,
            &format!("{who}: the distribution of users' rates, over all replications."),
            x,
            y,
            panels,
        )
        .transpose()
    };
    [(0, "cu_rate_distribution", "CUs"), (1, "d2d_rate_distribution", "D2D pairs")]
        .into_iter()
        .filter_map(plot)
        .collect()
}

fn over_time(summary: &Summary, point: usize) -> Result<Vec<Figure>> {
    let (point, mut marks) = (point.to_string(), vec![[Vec::new(), Vec::new()]; summary.schemes.len()]);
    for_each_row(
        &summary.folder,
        files::TIMELINE,
        ["point", "scheme", "time_s", "d2d_sum_rate", "outage"],
        |[at, scheme, time, rate, outage]| {
            if at == point
                && let (Some(scheme), Some(x)) = (summary.schemes.get_index_of(scheme), number(time)?)
            {
                marks[scheme][0].extend(number(rate)?.map(|y| Mark { x, y, ci95: None }));
                marks[scheme][1].extend(number(outage)?.map(|y| Mark { x, y: 100.0 * y, ci95: None }));
            }
            Ok(())
        },
    )?;
    let x = Axis::linear("Time (s)", marks.iter().flat_map(|marks| &marks[0]).map(|mark| mark.x));
    let plot = |(column, name, title, what): (usize, &'static str, &str, &str)| {
        let panels = panel(summary, true, |scheme| marks[scheme][column].clone());
        let y = Axis::linear(title, extent(&panels, false).into_iter().chain([0.0]));
        finish(name, &format!("{what} over time, averaged over replications."), x.clone(), y, panels)
            .transpose()
    };
    let plots = [
        (0, "rate_over_time", "D2D sum rate (bit/s/Hz)", "D2D sum rate"),
        (1, "outage_over_time", "Outage (% of CU windows)", "Outage"),
    ];
    plots.into_iter().filter_map(plot).collect()
}
