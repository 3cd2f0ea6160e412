//! `bound.csv`: the bound on the D2D sum rate, in the replications that give the frontier its figures.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::options::Progress;
use super::workers::on_threads;
use crate::error::Result;
use crate::math::cancel::Stop;
use crate::mobility::Role;
use crate::output::{Folder, Manifest, Maybe, files, write_file};
use crate::scenario::Point;
use crate::simulation::{bound, has_bound};
use crate::stored::Key;

/// The bound costs about as much as three schemes, so with up to this many variants it must be asked for.
pub const FEW_VARIANTS: usize = 8;
/// So it must in a cell of more couples than this, where it costs far more than schemes with shortlists.
const FEW_COUPLES: usize = 10_000;
/// With fewer replications than this, all of them give the frontier its figures, and not just the odd ones.
pub const FEWEST_TO_SPLIT: u64 = 4;

pub struct Bounds<'a> {
    pub points: &'a [Point],
    pub threads: usize,
    pub stop: &'a Arc<Stop>,
    pub progress: &'a dyn Progress,
}

impl Bounds<'_> {
    /// `counts` has each point's number of replications. Points that differ only in their schemes share a bound.
    pub fn write(&self, folder: &Folder, manifest: &Manifest, counts: &[u64]) -> Result<()> {
        let path = folder.path.join(files::BOUND);
        let rows = self.rows(manifest, counts);
        if rows.is_empty() {
            return files::remove_if_marked(&path);
        }
        files::refuse_if_unmarked(&path, "move it, and go on with --resume")?;
        let job = |&(point, replication): &(usize, u64)| (manifest.points[point].settings, replication);
        let jobs =
            Vec::from_iter(BTreeMap::from_iter(rows.iter().map(|row| (job(row), &self.points[row.0]))));
        self.progress.plan(0, jobs.iter().map(|(_, point)| point.timing.total).sum());
        let next = AtomicUsize::new(0);
        let take_jobs = |_| {
            let mut bounds = Vec::new();
            while let Some(&(job, point)) = jobs.get(next.fetch_add(1, Ordering::Relaxed)) {
                bounds.push((job, bound(point, job.1)?));
                self.progress.advance(point.timing.total);
            }
            Ok(bounds)
        };
        let bounds =
            BTreeMap::from_iter(on_threads(self.threads, self.stop, take_jobs)?.into_iter().flatten());
        let mut text = format!("{}\n", files::BOUND_HEADER);
        rows.iter().for_each(|row| _ = writeln!(text, "{},{},{}", row.0, row.1, Maybe(bounds[&job(row)])));
        write_file(&path, text)
    }

    /// Each point and replication that gets a bound.
    fn rows(&self, manifest: &Manifest, counts: &[u64]) -> Vec<(usize, u64)> {
        let mut variants: BTreeMap<Key, BTreeSet<Key>> = BTreeMap::new();
        for info in &manifest.points {
            variants
                .entry(info.settings)
                .or_default()
                .extend(info.details.iter().map(|scheme| scheme.settings));
        }
        let is_split = counts.iter().all(|&count| count >= FEWEST_TO_SPLIT);
        let mut rows = Vec::new();
        for (number, (point, info)) in self.points.iter().zip(&manifest.points).enumerate() {
            let search = &point.scenario.search;
            let is_usual = (search.found.is_some() || variants[&info.settings].len() > FEW_VARIANTS)
                && point.most_present(Role::Cu) * point.most_present(Role::D2d) <= FEW_COUPLES;
            if search.bound.unwrap_or(is_usual) && has_bound(point) && manifest.shard.is_none() {
                let reporting = (0..counts[number]).filter(|replication| !is_split || replication % 2 == 1);
                rows.extend(reporting.map(|replication| (number, replication)));
            }
        }
        rows
    }
}
