//! Writes everything that comes from the journal, and only then calls the folder complete.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use indexmap::IndexSet;

use super::rare_events::RareEvents;
use crate::error::Result;
use crate::output::{Folder, Holdings, Job, Journal, Manifest, assemble_log, files, write_tables};
use crate::stored::Key;

/// Draws a folder's report from its tables.
pub type Illustrator = fn(&Path, &Manifest) -> Result<()>;

/// `counts` has each point's number of replications, all of which the journal must hold.
pub fn conclude(
    folder: &Folder,
    mut manifest: Manifest,
    counts: &[u64],
    journal: &mut Journal,
    draw: Illustrator,
) -> Result<Manifest> {
    let (listed, spare) = put_in_order(folder, &manifest, counts, journal)?;
    let mut rare = RareEvents::new(&manifest);
    let tables = write_tables(
        &folder.path,
        &manifest,
        journal.records()?.take(listed),
        |point, scheme, metric, sample| {
            rare.judge(point, scheme, metric, sample);
        },
    )?;
    let warnings: IndexSet<String> =
        manifest.warnings.iter().cloned().chain(tables.notes).chain(rare.warning()).collect();
    for place in 0..manifest.logs.kinds.len() {
        let length = assemble_log(&folder.path, &manifest.logs, place, journal.records()?.take(listed))?;
        manifest.log_bytes.insert(manifest.logs.file_name(manifest.logs.kinds[place]), length);
    }
    manifest.warnings = warnings.into_iter().collect();
    manifest.fingerprint = Some(tables.fingerprint);
    manifest.table_hashes = tables.hashes;
    manifest.finished_points.clear();
    manifest.spare_jobs = spare.len();
    manifest.complete = true;
    folder.remove_plots(&manifest)?;
    draw(&folder.path, &manifest)?;
    // A plain run in the folder of an unfinished search leaves its trials for it.
    if files::is_marked(&folder.path.join(files::SEARCH)) {
        folder.remove_trials()?;
    }
    manifest.write(&folder.path)?;
    folder.remove_working_files(&spare)?;
    Ok(manifest)
}

/// Writes the journal again as one unbroken run would have: one record for each row of the tables, in their
/// order. *Spare* jobs follow, which hold results that the tables leave out. Returns the number of the first
/// kind, and the spare jobs.
fn put_in_order(
    folder: &Folder,
    manifest: &Manifest,
    counts: &[u64],
    journal: &mut Journal,
) -> Result<(usize, Vec<Job>)> {
    // By the settings of a point and a scheme, the points that show it.
    let mut shown: BTreeMap<(Key, Key), BTreeSet<usize>> = BTreeMap::new();
    for (point, info) in manifest.points.iter().enumerate() {
        for scheme in &info.details {
            shown.entry((info.settings, scheme.settings)).or_default().insert(point);
        }
    }
    let is_shown = |case: (Key, Key), replication: u64| {
        let lists = |&point: &usize| {
            replication < counts[point]
                && manifest.shard.is_none_or(|shard| shard.owns(manifest.points[point].deal, replication))
        };
        shown.get(&case).is_some_and(|points| points.iter().any(lists))
    };
    let mut listed = 0;
    let mut spare = Vec::new();
    journal.rewrite(|old, write| {
        let mut reader = old.reader()?;
        for (point, info) in manifest.points.iter().enumerate() {
            let holdings = Holdings::new(old, manifest, point);
            for replication in info.replications_of(manifest.shard, counts[point]) {
                write(&holdings.join(&mut reader, replication, &folder.path)?)?;
                listed += 1;
            }
        }
        for series in old.all_series() {
            let heading = &series.heading;
            for (&replication, &offset) in &series.offsets {
                if !heading
                    .schemes
                    .iter()
                    .all(|scheme| is_shown((heading.settings, scheme.settings), replication))
                {
                    write(&reader.at(offset)?)?;
                    spare.push(Job::new(heading, replication));
                }
            }
        }
        Ok(())
    })?;
    Ok((listed, spare))
}
