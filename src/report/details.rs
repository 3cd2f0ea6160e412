//! The plots that look inside one sweep point: kinds of message, users' rates, delays, SINRs, and the course of time.

use super::axis::Axis;
use super::chart::{Chart, Mark, Panel, Series, extent, spread};
use super::figure::Figure;
use super::map;
use super::read::{for_each_row, number};
use super::style::Style;
use super::summary::Summary;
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
    (Metric::OtherBits, "other", "headers, buffer reports and a scheme's own"),
];

/// The sweep point and the schemes that these plots show.
#[derive(Clone, Copy)]
struct Subject<'a> {
    summary: &'a Summary,
    point: usize,
    schemes: &'a [&'a str],
}

pub fn figures(summary: &Summary, schemes: &[&str]) -> Result<Vec<Figure>> {
    let subject = Subject { summary, point: summary.focus(), schemes };
    let mut figures = Vec::from_iter(by_kind(subject)?);
    figures.extend(distributions(subject)?);
    figures.extend(delays_and_sinrs(subject)?);
    figures.extend(over_time(subject)?);
    figures.extend(map::figure(summary, subject.point)?);
    Ok(figures)
}

impl Subject<'_> {
    /// One panel with a series for each scheme that has marks. `marks` is given the scheme's place.
    fn panel(self, joined: bool, marks: impl Fn(usize) -> Vec<Mark>) -> Vec<Panel> {
        let styles = Style::of_schemes(self.schemes.iter().copied());
        let series = self.schemes.iter().zip(styles).enumerate().map(|(place, (&name, style))| Series {
            label: name.to_owned(),
            style,
            marks: marks(place),
            joined,
        });
        vec![Panel {
            title: String::new(),
            series: series.filter(|series| !series.marks.is_empty()).collect(),
        }]
    }

    fn place_of(self, scheme: &str) -> Option<usize> {
        self.schemes.iter().position(|&name| name == scheme)
    }

    fn finish(
        self,
        name: &'static str,
        caption: &str,
        x: Axis,
        y: Axis,
        panels: Vec<Panel>,
    ) -> Result<Option<Figure>> {
        if panels[0].series.is_empty() {
            return Ok(None);
        }
        let notes = Vec::from_iter(self.summary.omission(self.schemes.len()));
        let svg = Chart { x, y, panels, notes }.render()?;
        Ok(Some(Figure { name, caption: caption.to_owned(), svg, wide: false }))
    }
}

fn by_kind(subject: Subject<'_>) -> Result<Option<Figure>> {
    let Subject { summary, point, schemes } = subject;
    let sent = |scheme: usize, metric| {
        summary.estimate(point, schemes[scheme], metric).filter(|estimate| estimate.mean > 0.0)
    };
    let kinds: Vec<_> =
        KINDS.iter().filter(|kind| (0..schemes.len()).any(|scheme| sent(scheme, kind.0).is_some())).collect();
    let mut panels = subject.panel(false, |scheme| {
        let marks = (0..).zip(&kinds).filter_map(|(slot, kind)| {
            sent(scheme, kind.0).map(|sent| Mark { x: slot.into(), y: sent.mean, ci95: sent.ci95 })
        });
        marks.collect()
    });
    spread(&mut panels[0].series);
    let meanings: Vec<_> = kinds.iter().map(|(_, short, meaning)| format!("{short}: {meaning}")).collect();
    let x = Axis::slots("Kind of message", kinds.iter().map(|kind| kind.1.to_owned()));
    let y = Axis::log("Signaling (bits/subframe)", extent(&panels, true));
    subject.finish(
        "signaling_by_kind",
        &format!("Signaling by kind of message ({}).", meanings.join("; ")),
        x,
        y,
        panels,
    )
}

fn distributions(subject: Subject<'_>) -> Result<Vec<Figure>> {
    let summary = subject.summary;
    let point = subject.point.to_string();
    let mut rates = vec![[Quantiles::default(), Quantiles::default()]; subject.schemes.len()];
    for_each_row(
        &summary.folder,
        files::USERS,
        ["point", "scheme", "role", "rate"],
        |[at, scheme, role, rate]| {
            if at == point
                && let (Some(scheme), Some(rate)) = (subject.place_of(scheme), number(rate)?)
            {
                rates[scheme][usize::from(role == Role::D2d.name())].add(rate);
            }
            Ok(())
        },
    )?;
    let plot = |(role, name, who): (usize, &'static str, &str)| {
        let mut panels = subject.panel(true, |scheme| {
            let shares = (0..=QUANTILES).map(|step| f64::from(step) / f64::from(QUANTILES));
            shares
                .filter_map(|share| {
                    Some(Mark { x: rates[scheme][role].quantile(share)?, y: 100.0 * share, ci95: None })
                })
                .collect()
        });
        if role == Role::Cu as usize && !panels[0].series.is_empty() {
            let minimum = summary.manifest.points[subject.point].min_rate_bps_hz;
            panels[0].series.push(Series::minimum_rate([(minimum, 0.0), (minimum, 100.0)]));
        }
        let x = Axis::linear(
            "Mean rate over the run (bit/s/Hz)",
            panels[0].series.iter().flat_map(|series| &series.marks).map(|mark| mark.x),
        );
        let y = Axis::linear(&format!("{who} at or below (%)"), [0.0, 100.0]);
        subject
            .finish(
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

fn delays_and_sinrs(subject: Subject<'_>) -> Result<Vec<Figure>> {
    /// In the order of [`files::DISTRIBUTION_PLOTS`]: the quantity, what is counted, and the caption.
    const PLOTS: [(&str, &str, &str); 4] = [
        (
            "cu_delay_ms",
            "CUs' packets",
            "The delay of CUs' packets. Dropped packets have none, so read cu_dropped too.",
        ),
        (
            "d2d_delay_ms",
            "Pairs' packets",
            "The delay of pairs' packets. Dropped packets have none, so read d2d_dropped too.",
        ),
        (
            "cu_sinr_db",
            "Subframes",
            "The SINR of a CU's own link to its base station, whether or not it sends.",
        ),
        ("d2d_sinr_db", "Subframes", "The SINR of a pair's link while it sends."),
    ];
    let folder = &subject.summary.folder;
    if !files::is_marked(&folder.join(files::DISTRIBUTIONS)) {
        return Ok(Vec::new());
    }
    let point = subject.point.to_string();
    let mut marks = vec![vec![Vec::new(); subject.schemes.len()]; PLOTS.len()];
    let columns = ["point", "scheme", "quantity", "share_at_or_below", "value"];
    for_each_row(folder, files::DISTRIBUTIONS, columns, |[at, scheme, quantity, share, value]| {
        if at == point
            && let Some(plot) = PLOTS.iter().position(|plot| plot.0 == quantity)
            && let (Some(scheme), Some(share), Some(x)) =
                (subject.place_of(scheme), number(share)?, number(value)?)
        {
            marks[plot][scheme].push(Mark { x, y: 100.0 * share, ci95: None });
        }
        Ok(())
    })?;
    let mut figures = Vec::new();
    for (plot, (quantity, counted, caption)) in PLOTS.into_iter().enumerate() {
        let values = marks[plot].iter().flatten().map(|mark| mark.x);
        let x = if quantity.ends_with("_db") {
            Axis::linear("SINR (dB)", values)
        } else {
            Axis::log("Delay (ms)", values)
        };
        let y = Axis::linear(&format!("{counted} at or below (%)"), [0.0, 100.0]);
        let panels = subject.panel(true, |scheme| marks[plot][scheme].clone());
        figures.extend(subject.finish(files::DISTRIBUTION_PLOTS[plot], caption, x, y, panels)?);
    }
    Ok(figures)
}

fn over_time(subject: Subject<'_>) -> Result<Vec<Figure>> {
    let summary = subject.summary;
    let point = subject.point.to_string();
    let mut marks = vec![[Vec::new(), Vec::new()]; subject.schemes.len()];
    for_each_row(
        &summary.folder,
        files::TIMELINE,
        ["point", "scheme", "time_s", "d2d_sum_rate", "outage"],
        |[at, scheme, time, rate, outage]| {
            if at == point
                && let (Some(scheme), Some(x)) = (subject.place_of(scheme), number(time)?)
            {
                marks[scheme][0].extend(number(rate)?.map(|y| Mark { x, y, ci95: None }));
                marks[scheme][1].extend(number(outage)?.map(|y| Mark { x, y: 100.0 * y, ci95: None }));
            }
            Ok(())
        },
    )?;
    let x = Axis::linear("Time (s)", marks.iter().flat_map(|marks| &marks[0]).map(|mark| mark.x));
    let plot = |(column, name, title, what): (usize, &'static str, &str, &str)| {
        let panels = subject.panel(true, |scheme| marks[scheme][column].clone());
        let y = Axis::linear(title, extent(&panels, false).into_iter().chain([0.0]));
        subject
            .finish(name, &format!("{what} over time, averaged over replications."), x.clone(), y, panels)
            .transpose()
    };
    let plots = [
        (0, "rate_over_time", "D2D sum rate (bit/s/Hz)", "D2D sum rate"),
        (1, "outage_over_time", "Outage (% of CU windows)", "Outage"),
    ];
    plots.into_iter().filter_map(plot).collect()
}
