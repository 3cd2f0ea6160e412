//! What the Python package needs beyond the public API. It may change in any release.

use crate::campaign::{self, RunOptions};
use crate::check::suggestion;
use crate::error::{Error, Result};
use crate::metrics::{Metric, Timing};
use crate::mobility::Role;
use crate::report;
use crate::scenario::Study;
use crate::scheme::{Family, Sharing};
use crate::simulation::{Log, Replication};

pub use crate::campaign::delegation::Helper;
pub use crate::campaign::{Delegation, Progress};
pub use crate::cli::{Invocation, invoke};
pub use crate::matching::MAX_PAYOFF;
pub use crate::math::cancel::{Lookout, check as leave_if_overdue};
pub use crate::output::copy::copy_run;
pub use crate::report::{for_terminal, metric_axis};
pub use crate::scenario::export::{as_json, keys_of};
pub use crate::scenario::presets::PRESETS;

/// [`Study::run`], with progress.
pub fn run(study: &Study, options: &RunOptions, progress: &dyn Progress) -> Result<()> {
    campaign::run(study, options, progress, report::draw).map(drop)
}

/// Lets other processes compute the run's jobs.
pub fn delegate(options: &mut RunOptions, delegation: Delegation) {
    options.delegation = Some(delegation.into());
}

/// What `d2dsim check` says of `study` with the logs of `options`.
pub fn check(study: &Study, options: &RunOptions) -> Result<String> {
    options.logs.check(study).map(|()| crate::cli::check::describe(study, &options.logs))
}

/// An error's message and its help, without its place.
pub fn words_of(error: &Error) -> (&str, Option<&str>) {
    (error.message(), error.help())
}

/// Places in metres. A user's come after its index, and a pair's is that of its transmitter.
pub struct Map {
    /// The base stations.
    pub sites: Vec<(f64, f64)>,
    /// The CUs who are present.
    pub cus: Vec<(usize, f64, f64)>,
    /// The pairs who are present.
    pub pairs: Vec<(usize, f64, f64)>,
}

/// Where everyone is.
pub fn map(replication: &Replication) -> Map {
    let (sites, [cus, pairs]) = replication.map();
    Map { sites, cus, pairs }
}

/// [`Study::search`], with progress.
pub fn search(study: &Study, options: &RunOptions, progress: &dyn Progress) -> Result<()> {
    crate::search::run(study, options, progress).map(drop)
}

/// The logs of `study` that `name` stands for after `--log`.
pub fn logs_named(name: &str, study: &Study) -> Result<Vec<Log>> {
    let name = name.trim();
    let choice = Log::choice(name)
        .map_err(|help| Error::input(format!("there is no log `{name}`")).with_help(help))?;
    Ok(Log::chosen(&[choice], study))
}

/// The names of all metrics, in the order of the tables.
pub fn metric_names() -> impl Iterator<Item = &'static str> {
    Metric::ALL.iter().map(|metric| metric.name())
}

/// What an environment must know of the cell that it simulates.
#[derive(Clone, Copy)]
pub struct Cell {
    /// The number of CUs that are ever present.
    pub cus: usize,
    /// The number of pairs that are ever present.
    pub pairs: usize,
    /// Whether the scheme lets any couple take turns.
    pub has_turns: bool,
    timing: Timing,
}

impl Cell {
    /// Where the outage window that holds `subframe` ends.
    pub fn window_end(&self, subframe: u64) -> u64 {
        self.timing.window_end(subframe)
    }
}

/// Drops all schemes of a study without a sweep but one with two timescales: that of this name, or else the first.
/// With `is_whole`, the agent is the whole scheme, and the study has only that.
pub fn keep_one_scheme(study: &mut Study, name: Option<&str>, is_whole: bool) -> Result<Cell> {
    let [point] = study.points.as_mut_slice() else {
        return Err(Error::input("an environment simulates one sweep point, but this scenario has a sweep")
            .with_help(r#"set each swept key to one value, or drop the sweep with set={"sweep": {}}"#));
    };
    let schemes = &mut point.scenario.schemes;
    let suitable = schemes.iter().filter(|(_, scheme)| is_whole || scheme.family() == Family::TwoTimescale);
    let names = Vec::from_iter(suitable.map(|(name, _)| name.clone()));
    let Some(first) = names.first() else {
        return Err(Error::input("the scenario has no `TwoTimescale` scheme for the agent to act in")
            .with_help(r#"add one, as with set={"schemes.agent": "TwoTimescale()"}"#));
    };
    let kept = name.unwrap_or(first);
    if !names.iter().any(|name| name == kept) {
        return Err(Error::input(format!("the scenario has no `TwoTimescale` scheme named `{kept}`"))
            .with_help(suggestion(kept, names.iter().map(String::as_str))));
    }
    schemes.retain(|name, _| name == kept);
    let has_turns = schemes[0].sharing() != Sharing::Underlay;
    Ok(Cell {
        has_turns,
        cus: point.group(Role::Cu).count,
        pairs: point.group(Role::D2d).count,
        timing: point.timing,
    })
}
