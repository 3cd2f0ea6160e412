//! The flags that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};

use super::console::warn;
use crate::check::{Checked, suggestion};
use crate::metrics::Metric;
use crate::output::LogOptions;
use crate::report::Limits;
use crate::scenario::{Study, check_limits};
use crate::scheme::Registry;
use crate::simulation::Log;

#[derive(Args)]
pub struct ScenarioArguments {
    /// A scenario in RON
    #[arg(value_name = "SCENARIO", value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Override a key by its dotted path, as in d2d.count=30
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Override the scenario's seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl ScenarioArguments {
    pub fn overrides(&self) -> Vec<String> {
        self.set.iter().cloned().chain(self.seed.map(|seed| format!("seed={seed}"))).collect()
    }

    /// Loads the scenario, and prints its warnings.
    pub fn load(&self, registry: &Registry) -> crate::Result<Study> {
        let study = self.load_with(Vec::new(), registry)?;
        study.warnings().iter().for_each(|warning| warn(warning));
        Ok(study)
    }

    /// Loads the scenario with further overrides.
    pub fn load_with(&self, further: Vec<String>, registry: &Registry) -> crate::Result<Study> {
        let overrides = [self.overrides(), further].concat();
        Study::load(&self.file, &overrides.iter().map(String::as_str).collect::<Vec<_>>(), registry)
    }
}

#[derive(Args)]
pub struct LimitArguments {
    /// The most signaling bits a subframe that the best variant may send
    #[arg(long, value_name = "BITS", value_parser = |text: &str| limit(text, |bits| check_limits(Some(bits), None)))]
    budget: Option<f64>,
    /// The most outage that it may have, as a share from 0 to 1
    #[arg(long, value_name = "SHARE", value_parser = |text: &str| limit(text, |share| check_limits(None, Some(share))))]
    max_outage: Option<f64>,
}

impl LimitArguments {
    pub fn limits(&self) -> Limits {
        Limits { budget: self.budget, max_outage: self.max_outage }
    }

    pub fn overrides(&self) -> Vec<String> {
        let keys = [("budget", self.budget), ("max_outage", self.max_outage)];
        keys.into_iter().filter_map(|(key, value)| Some(format!("search.{key}={:?}", value?))).collect()
    }
}

fn limit(text: &str, check: impl Fn(f64) -> Checked) -> Result<f64, String> {
    let number = text.parse().unwrap_or(f64::NAN);
    check(number).map(|()| number).map_err(|problem| problem.help)
}

#[derive(Args)]
pub struct MetricArguments {
    /// Also plot these metrics of summary.csv, with commas
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = metric)]
    pub metric: Vec<Metric>,
}

fn metric(name: &str) -> Result<Metric, String> {
    Metric::named(name.trim()).ok_or_else(|| suggestion(name, Metric::ALL.iter().map(|metric| metric.name())))
}

#[derive(Args)]
#[command(next_help_heading = "Logs")]
pub struct LogArguments {
    /// Extra tables, with commas: frames, subframes, payoffs, positions, packets, underlay, geometry, or all that apply
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = Log::choice)]
    log: Vec<Option<Log>>,
    /// Log only these seconds of the run, as in 10..20, 10.. or ..20
    #[arg(long, value_name = "FROM..TO", requires = "log", value_parser = time_range)]
    log_time: Option<(Option<f64>, Option<f64>)>,
    /// Log only these users, with commas: cu, d2d, cu:3, d2d:0-4, or trace ids
    #[arg(long, value_name = "LIST", requires = "log", value_delimiter = ',')]
    log_users: Vec<String>,
    /// Compress the logs
    #[arg(long, requires = "log")]
    gzip: bool,
}

impl LogArguments {
    pub fn options(&self, study: &Study) -> LogOptions {
        let kinds = Log::chosen(&self.log, study);
        let (from_s, to_s) = self.log_time.unwrap_or_default();
        LogOptions { kinds, from_s, to_s, users: self.log_users.clone(), gzip: self.gzip, has_steps: false }
    }
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "write a number of seconds that is not negative, such as 60 or 0.5".to_owned())
}

fn time_range(text: &str) -> Result<(Option<f64>, Option<f64>), String> {
    let (from, to) = text.split_once("..").ok_or("write two times in seconds, as in 10..20")?;
    let end =
        |text: &str| (!text.is_empty()).then(|| seconds(text).map(|time| time.as_secs_f64())).transpose();
    match (end(from)?, end(to)?) {
        (Some(from), Some(to)) if from >= to => Err("the range must begin before it ends".to_owned()),
        range => Ok(range),
    }
}
