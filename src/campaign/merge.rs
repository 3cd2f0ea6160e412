//! Joins the shards of a run into the folder that one unsharded run would have written.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::admission::{Admission, admit, foreignness};
use super::{IfPresent, Illustrator, conclude, open_journal};
use crate::error::{Error, Result};
use crate::output::{Folder, Job, Journal, LogReader, Manifest, Shard};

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
    let mut wanted = Manifest {
        shard: None,
        complete: false,
        fingerprint: None,
        log_bytes: BTreeMap::new(),
        ..shards[0].1.clone()
    };
    wanted.timings.wall_s = shards.iter().map(|(_, shard)| shard.timings.wall_s).sum();
    let (folder, manifest) = match admit(destination, wanted, if_present)? {
        Admission::Finished(manifest) => return Ok(manifest),
        Admission::Open(folder, manifest) => (folder, manifest),
    };
    if manifest.logs != shards[0].1.logs {
        return Err(Error::input(format!("{} holds this run with other logs", destination.display()))
            .with_help("replace it with --force"));
    }
    let mut journal = open_journal(&folder, &manifest, false)?;
    for (path, shard) in &shards {
        let (source, mut logs) =
            (Journal::read(path, &shard.stamp(), false)?, LogReader::new(path, &shard.logs)?);
        let mut jobs = shard.points.iter().enumerate().flat_map(|(point, info)| {
            (0..info.replications).map(move |replication| Job { point, replication })
        });
        if jobs.any(|job| shard.shard.is_some_and(|shard| shard.owns(job)) && !source.contains(job)) {
            return Err(Error::input(format!(
                "the shard in {} has lost some of its replications",
                path.display()
            ))
            .with_help("run it again with --resume --repair"));
        }
        for finished in source.records()? {
            let finished = finished?;
            logs.extract(&finished, &folder.path)?;
            if !journal.contains(finished.job) {
                journal.append(&finished)?;
            }
        }
    }
    journal.keep(|_| true)?;
    conclude(&folder, manifest, &journal, draw)
}

/// The shards in order, if they are all the finished shards of one run, each once.
fn gather(folders: &[PathBuf]) -> Result<Vec<(&Path, Manifest)>> {
    let mut shards: BTreeMap<u64, (&Path, Manifest)> = BTreeMap::new();
    let mut count = 1;
    for folder in folders {
        let (manifest, name) = (Manifest::read(folder)?, folder.display());
        let refusal = |message: String, help: &str| Err(Error::input(message).with_help(help));
        let Some(shard) = manifest.shard else {
            return refusal(
                format!("{name} is not a shard"),
                "merge only folders that were written with --shard",
            );
        };
        if let Some((first, known)) = shards.values().next() {
            let unequal =
                (known.points != manifest.points).then(|| "it has another number of replications".to_owned());
            let recount = (shard.count != count)
                .then(|| format!("it is one of {} shards, not of {count}", shard.count));
            if let Some(reason) = foreignness(&manifest, known).or(unequal).or(recount) {
                return refusal(
                    format!("{name} is foreign to {}: {reason}", first.display()),
                    "run every shard with the same scenario, options and d2dsim",
                );
            }
        }
        if !manifest.complete || !Folder::has_journal(folder) {
            return refusal(
                format!("shard {shard} in {name} is unfinished, or has lost its checkpoints"),
                "run it again with --resume",
            );
        }
        count = shard.count;
        if let Some((twin, _)) = shards.insert(shard.index, (folder, manifest)) {
            return refusal(
                format!("shard {shard} is repeated: in {} and in {name}", twin.display()),
                "give each shard once",
            );
        }
    }
    let missing: Vec<String> = (0..count)
        .filter(|index| !shards.contains_key(index))
        .map(|index| Shard { index, count }.to_string())
        .collect();
    if !missing.is_empty() {
        let more =
            if missing.len() > 20 { format!(" and {} more", missing.len() - 20) } else { String::new() };
        let message = format!("missing shards: {}{more}", missing[..missing.len().min(20)].join(", "));
        return Err(Error::input(message).with_help("run them with --shard, and name their folders too"));
    }
    Ok(shards.into_values().collect())
}
