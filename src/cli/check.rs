//! What `d2dsim check` says about a scenario that is valid.

use std::fmt::Write;
use std::time::Duration;

use indicatif::HumanDuration;

use super::sizes::{log_bytes, result_bytes};
use crate::campaign::{Resources, RunOptions, processor_seconds};
use crate::channel::{Link, PowerControl};
use crate::mobility::Role;
use crate::output::LogOptions;
use crate::report::{bytes, significant};
use crate::scenario::{Point, Study};
use crate::simulation::Log;
use crate::units::to_db;

pub fn describe(study: &Study, logs: &LogOptions) -> String {
    let span = |of: &dyn Fn(&Point) -> f64| {
        widest(study.points.iter().map(|point| (of(point), of(point))))
            .map_or(String::new(), |range| words(range, |x| x.to_string()))
    };
    let jobs: u64 = study.points.iter().map(|point| point.scenario.replications).sum();
    let more = if study.points.iter().any(|point| point.scenario.precision.is_some()) {
        ", and more until the precision target is met"
    } else {
        ""
    };
    let schemes: indexmap::IndexSet<&str> =
        study.points.iter().flat_map(|point| point.scenario.schemes.keys()).map(String::as_str).collect();
    let mut text = format!("{} is valid.\n\n", study.title);
    let mut line = |label: &str, value: String| _ = writeln!(text, "{label:<12}{value}");
    line(
        "users",
        format!(
            "{} CUs, {} pairs",
            span(&|point| point.group(Role::Cu).count as f64),
            span(&|point| point.group(Role::D2d).count as f64)
        ),
    );
    if study.points.iter().any(|point| point.cells() > 1) {
        line("cells", format!("{}, which share those users", span(&|point| point.cells() as f64)));
    }
    line("schemes", Vec::from_iter(schemes).join(", "));
    line(
        "time",
        format!(
            "{} subframes a replication, {} a frame",
            span(&|point| point.timing.total as f64),
            span(&|point| point.timing.frame as f64)
        ),
    );
    if !study.swept_keys.is_empty() {
        line("sweep", format!("{} points over {}", study.points.len(), study.swept_keys.join(" and ")));
    }
    line("jobs", format!("{jobs}, one for each replication of each point{more}"));
    for (path, file) in study.traces.files() {
        let (low, high) = file.extent;
        let round = |value: f64| format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').to_owned();
        line(
            "trace",
            format!(
                "{}: {}, {} nodes, {}",
                path.display(),
                file.format,
                file.node_count(),
                words(file.span_s, round) + " s"
            ),
        );
        line(
            "",
            format!(
                "x from {} to {}, y from {} to {}",
                round(low.x),
                round(high.x),
                round(low.y),
                round(high.y)
            ),
        );
    }
    for (path, table) in study.traces.tables() {
        let times = words(table.span_s, |time_s| time_s.to_string());
        let [cus, pairs] = table.users;
        let size = format!("{} rows, {} replications", table.rows(), table.replications.len());
        line("losses", format!("{}: {cus} CUs, {pairs} pairs, {size}, {times} s", path.display()));
    }
    let mut label = "mean SNR";
    for (place, name) in ["CU to BS", "CU to DT", "DT to BS", "DT to DR"].into_iter().enumerate() {
        if let Some(range) = widest(study.points.iter().filter_map(|point| snr_range(point, place))) {
            let decibels = words(range, |snr| significant(to_db(snr)));
            line(std::mem::take(&mut label), format!("{name}  {decibels} dB"));
        }
    }
    let resources = Resources::plan(study, &RunOptions { logs: logs.clone(), ..RunOptions::new("") });
    let at_once = resources.jobs_at_once.max(1);
    line(
        "memory",
        format!(
            "about {} with {at_once} at a time, of which each replication takes {}",
            bytes(resources.peak_bytes()),
            bytes(resources.job_bytes)
        ),
    );
    if let Some(refusal) = resources.refusal() {
        line("", format!("`run` will refuse it here: {}", refusal.message()));
    }
    resources.shortage().into_iter().for_each(|shortage| line("", shortage));
    let seconds = processor_seconds(study);
    line(
        "run time",
        format!("roughly {} here, or {} on one core", duration(seconds / at_once as f64), duration(seconds)),
    );
    line("output", format!("about {} of tables and report", bytes(result_bytes(study))));
    let shown = if logs.kinds.is_empty() { Log::chosen(&[None], study) } else { logs.kinds.clone() };
    for log in shown {
        let size = log_bytes(study, &LogOptions { kinds: vec![log], ..logs.clone() });
        line("", format!("--log {} adds about {}", log.name(), bytes(size)));
    }
    text +=
        "\nMean SNRs are for where users are placed, or for a trace's whole run, and leave out shadowing.\n";
    if study.traces.tables().next().is_some() {
        text += "Under `Measured` they span the whole table, and -120 dB stands for no path.\n";
    }
    if study.points.iter().any(has_more_than_path_loss) {
        text += "They are for the nearest site, and also leave out antennas, walls, power control and interference.\n";
    }
    text
}

fn has_more_than_path_loss(point: &Point) -> bool {
    point.cells() > 1
        || point.scenario.radio.power_control != PowerControl::Off
        || Role::BOTH.iter().any(|&role| point.group(role).indoor_share > 0.0)
}

fn duration(seconds: f64) -> String {
    HumanDuration(Duration::from_secs_f64(seconds.clamp(1.0, 1e15))).to_string()
}

fn widest(ranges: impl Iterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
    ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn words((low, high): (f64, f64), show: impl Fn(f64) -> String) -> String {
    let [low, high] = [low, high].map(show);
    if low == high { low } else { format!("{low} to {high}") }
}

/// The range of mean SNRs of a couple's `place`-th link.
fn snr_range(point: &Point, place: usize) -> Option<(f64, f64)> {
    let link = Link::of_couple(0, 0)[place];
    let [cus, pairs] = Role::BOTH.map(|role| point.distance_range(role));
    let distances = match link {
        Link::CuToBs { .. } => cus?,
        Link::CuToDt { .. } => {
            cus.zip(pairs).map(|(a, b)| ((a.0 - b.1).max(b.0 - a.1).max(0.0), a.1 + b.1))?
        }
        Link::DtToBs { .. } => pairs?,
        _ => pairs.and(Some(point.scenario.d2d.link_m))?,
    };
    Some(point.channel(0).mean_snr_range(link, distances))
}
