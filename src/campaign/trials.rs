//! Runs that write no tables, for a search. They have a journal of their own, so they stop and resume as any run does.

use std::sync::Arc;

use super::folder_check::{Access, Request};
use super::job::JobRunner;
use super::options::{IfPresent, Progress, RunOptions};
use super::resources::Resources;
use super::{describe, tasks, workers};
use crate::error::Result;
use crate::math::cancel::Stop;
use crate::metrics::Metric;
use crate::output::{Folder, Holdings, Journal, LogOptions};
use crate::scenario::Study;

/// By point, replication, scheme and metric.
pub type TrialValues = Vec<Vec<Vec<Vec<Option<f64>>>>>;

pub struct Trials<'a> {
    /// The lock on the folder of the run that the trials prepare.
    _folder: Folder,
    /// Those of the trials' own folder.
    options: RunOptions,
    journal: Option<(Folder, Journal)>,
    stop: &'a Arc<Stop>,
}

impl<'a> Trials<'a> {
    /// Takes the folder for `study`, as a run of it would. `None` if that run is there, and finished.
    pub fn open(study: &Study, options: &RunOptions, stop: &'a Arc<Stop>) -> Result<Option<Self>> {
        let request = Request::of_run(study, options)?;
        if let Some(refusal) = Resources::plan(study, options).refusal()
            && !request.is_finished(&options.folder)?
        {
            return Err(refusal);
        }
        let Access::Open { folder, manifest, previous } = request.open(&options.folder)? else {
            return Ok(None);
        };
        if previous.is_none() {
            folder.remove_trials()?;
            manifest.write(&folder.path)?;
        }
        let options =
            RunOptions { folder: folder.trials_path(), logs: LogOptions::default(), ..options.clone() };
        Ok(Some(Self { _folder: folder, options, journal: None, stop }))
    }

    /// Computes those replications of `study` that no earlier trial has, and returns `metrics` in all of them.
    pub fn run(&mut self, study: &Study, metrics: &[Metric], progress: &dyn Progress) -> Result<TrialValues> {
        let Self { options, stop, .. } = self;
        let manifest = describe::manifest(study, None, LogOptions::default())?;
        let resources = Resources::plan(study, options);
        resources.refusal().map_or(Ok(()), Err)?;
        let (_, journal) = match &mut self.journal {
            Some(open) => open,
            None => {
                let folder = Folder::lock(&options.folder)?;
                // Trials are short, so a repair starts them afresh.
                if options.if_present == IfPresent::Repair {
                    folder.clear(&manifest)?;
                }
                let journal = Journal::open(&folder.path, &manifest.stamp(), false)?;
                self.journal.insert((folder, journal))
            }
        };
        let runner =
            JobRunner { study, options, logs: &manifest.logs, stamp: manifest.stamp(), progress, stop };
        let counts = Vec::from_iter(manifest.points.iter().map(|point| point.replications));
        let tasks = tasks::plan(&runner, &manifest, &counts, journal)?;
        workers::complete(&runner, &resources, &tasks, journal)?;
        let mut reader = journal.reader()?;
        let of_point = |(point, &count): (usize, &u64)| {
            let holdings = Holdings::new(journal, &manifest, point);
            (0..count).map(|replication| holdings.values(&mut reader, replication, metrics)).collect()
        };
        counts.iter().enumerate().map(of_point).collect()
    }
}
