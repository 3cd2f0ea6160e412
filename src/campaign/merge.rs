//! Joins the shards of a run into the folder that one unsharded run would have written.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::bounds::Bounds;
use super::conclusion::{Illustrator, conclude};
use super::describe::common_numerics;
use super::folder_check::{Access, Request};
use super::numerics::Build;
use super::opening::open_journal;
use super::options::IfPresent;
use super::shard_check::gather;
use crate::error::{Error, Result};
use crate::math::cancel::Stop;
use crate::output::{FORMAT_VERSION, Holdings, Journal, LogReader, Manifest};
use crate::scenario::Recalled;
use crate::stored::corrections::REVISION;

pub fn merge(
    folders: &[PathBuf],
    destination: &Path,
    if_present: IfPresent,
    draw: Illustrator,
) -> Result<Manifest> {
    let shards = gather(folders)?;
    if let Some(folder) = folders.iter().find(|folder| {
        destination.canonicalize().is_ok_and(|to| folder.canonicalize().is_ok_and(|from| from == to))
    }) {
        return Err(Error::input(format!("{} is one of the shards", folder.display()))
            .with_help("name another folder with -o"));
    }
    // The shards' results take the place of any that are out of date.
    let request = Request { wanted: whole_run(&shards)?, study: None, if_present, recompute: true };
    let (folder, manifest, previous) = match request.open(destination)? {
        Access::Finished(manifest) => return Ok(manifest),
        Access::Open { folder, manifest, previous } => (folder, manifest, previous),
    };
    if manifest.logs != shards[0].1.logs {
        return Err(Error::input(format!("{} holds this run with other logs", destination.display()))
            .with_help("replace it with --force"));
    }
    let mut journal = open_journal(&folder, &manifest, previous.as_deref(), false)?;
    for (path, shard) in &shards {
        let source = Journal::read(path, &shard.stamp(), false)?;
        if count_missing(&source, shard) > 0 {
            return Err(Error::input(format!(
                "the shard in {} has lost some of its replications",
                path.display()
            ))
            .with_help("run it again with --resume --repair"));
        }
        let mut logs = LogReader::new(path, &shard.logs)?;
        for finished in source.records()? {
            let finished = finished?;
            logs.extract(&finished, &folder.path)?;
            if !journal.contains(&finished.heading, finished.replication) {
                journal.append(&finished)?;
            }
        }
    }
    journal.sync()?;
    if let missing @ 1.. = count_missing(&journal, &manifest) {
        return Err(Error::input(format!(
            "no shard has {missing} of the replications, because the shards were begun by different releases \
             or with different sweeps; {} holds all the others",
            destination.display()
        ))
        .with_help("run the scenario with --resume on that folder to compute the rest"));
    }
    let counts: Vec<u64> = manifest.points.iter().map(|point| point.replications).collect();
    // Without the very traces that the shards read, the bound would be that of other users.
    let recalled = Recalled::new(&manifest.scenario, &manifest.traces_dir(shards[0].0));
    let set = recalled.as_ref().map(Recalled::point_set).filter(|set| set.identity() == manifest.identity);
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let bounds = Bounds {
        points: set.map_or(&[], |set| set.points),
        threads,
        stop: &Stop::new(Arc::default()),
        progress: &(),
    };
    bounds.write(&folder, &manifest, &counts)?;
    conclude(&folder, manifest, &counts, &mut journal, draw)
}

/// The manifest of the joined run, before it has any results.
fn whole_run(shards: &[(&Path, Manifest)]) -> Result<Manifest> {
    let first = &shards[0].1;
    let mut whole = Manifest {
        format_version: FORMAT_VERSION,
        revision: first.revision.max(REVISION),
        shard: None,
        complete: false,
        fingerprint: None,
        table_hashes: BTreeMap::new(),
        log_bytes: BTreeMap::new(),
        ..first.clone()
    };
    if first.format_version == 1 {
        whole.numerics = common_numerics(Build::Format1)?;
    }
    whole.timings.wall_s = shards.iter().map(|(_, shard)| shard.timings.wall_s).sum();
    Ok(whole)
}

/// How many of the run's replications the journal lacks, wholly or in part.
fn count_missing(journal: &Journal, run: &Manifest) -> usize {
    let of_point = |point: usize| {
        let holdings = Holdings::new(journal, run, point);
        let replications = run.points[point].replications_of(run.shard, run.points[point].replications);
        replications.filter(|&replication| !holdings.missing(replication).is_empty()).count()
    };
    (0..run.points.len()).map(of_point).sum()
}
