//! Decides whether some folders are the shards of one run, and may be merged.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::growth::{describe_keys, is_same_run, other_settings};
use super::upgrade::complete_format_1;
use crate::error::{Error, Result};
use crate::output::{Folder, Manifest, Shard};

/// The most missing shards that an error names.
const MOST_NAMED: usize = 20;

/// The shards in order, if they are all the finished shards of one run, each once.
pub fn gather(folders: &[PathBuf]) -> Result<Vec<(&Path, Manifest)>> {
    let refusal = |message: String, help: &str| Err(Error::input(message).with_help(help));
    let mut shards: BTreeMap<u64, (&Path, Manifest)> = BTreeMap::new();
    let mut count = 1;
    for folder in folders {
        let name = folder.display();
        let (shard, manifest) = read_shard(folder, shards.values().next().map(|(_, known)| known))?;
        if let Some((first, known)) = shards.values().next() {
            let recount = (shard.count != count)
                .then(|| format!("it is one of {} shards, not of {count}", shard.count));
            if let Some(reason) = foreignness(&manifest, known).or(recount) {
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
    let missing: Vec<u64> = (0..count).filter(|index| !shards.contains_key(index)).collect();
    if !missing.is_empty() {
        let named = missing.iter().take(MOST_NAMED).map(|&index| Shard { index, count }.to_string());
        let more = match missing.len().saturating_sub(MOST_NAMED) {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        return refusal(
            format!("missing shards: {}{more}", Vec::from_iter(named).join(", ")),
            "run them with --shard, and name their folders too",
        );
    }
    Ok(shards.into_values().collect())
}

/// The manifest of a shard that no correction touches. `known` is one that has passed already.
fn read_shard(folder: &Path, known: Option<&Manifest>) -> Result<(Shard, Manifest)> {
    let name = folder.display();
    let refusal = |message: String, help: &str| Err(Error::input(message).with_help(help));
    let mut manifest = Manifest::read_as_stored(folder)?;
    let Some(shard) = manifest.shard else {
        return refusal(
            format!("{name} is not a shard"),
            "merge only folders that were written with --shard",
        );
    };
    // Judging an old shard reads its traces, which can be slow, so it is done once for shards that are alike.
    let is_alike = |known: &&Manifest| {
        (known.format_version, known.revision) == (manifest.format_version, manifest.revision)
            && known.numerics == manifest.numerics
            && is_same_run(known, &manifest)
    };
    if let Some(known) = known.filter(is_alike) {
        if manifest.format_version == 1 {
            manifest.points.clone_from(&known.points);
        }
        return Ok((shard, manifest));
    }
    if manifest.format_version == 1 && !complete_format_1(&mut manifest, folder, None)? {
        return refusal(
            format!("{name} has format 1, and its traces have changed or are gone"),
            "put them back, or run each shard with --resume --repair to convert it",
        );
    }
    let corrections = manifest.corrections(&manifest.traces_dir(folder));
    if !corrections.is_empty() {
        return refusal(
            format!("in {name}, {}", corrections.join(", and ")),
            "run each shard with --resume --recompute, which computes only that part again",
        );
    }
    Ok((shard, manifest))
}

/// Why two shards' replications do not belong in one set of tables.
fn foreignness(shard: &Manifest, known: &Manifest) -> Option<String> {
    let numerics = |run: &Manifest| {
        Vec::from_iter(run.points.iter().flat_map(|point| &point.details).map(|scheme| scheme.numerics))
    };
    if shard.inputs.values().any(|hash| !known.inputs.values().any(|known| known == hash)) {
        Some(other_settings(shard, known))
    } else if !is_same_run(shard, known) {
        Some(format!("its scenario differs{}", describe_keys(shard, known, |_| true)))
    } else if numerics(shard) != numerics(known) {
        Some(format!("it was made by a build (version {}) whose numbers may differ", shard.version))
    } else {
        (shard.logs != known.logs).then(|| "it was made with other logs".to_owned())
    }
}
