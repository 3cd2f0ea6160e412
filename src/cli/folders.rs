//! Where results go when `-o` is not given.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::console::note;
use crate::campaign::{self, IfPresent, RunOptions};
use crate::error::Result;
use crate::output::{Manifest, Shard};
use crate::scenario::Study;

pub const RESULTS: &str = "results";

/// The study that is asked for if it goes on from a stored run, where that depends on the run. A search takes its
/// finalists from there.
pub type Continued<'a> = &'a dyn Fn(&Manifest) -> Result<Option<Study>>;

/// `results/<stem>`, or a folder beside it for a shard.
pub fn default_folder(scenario: &Path, shard: Option<Shard>) -> PathBuf {
    let mut name = OsString::from(scenario.file_stem().unwrap_or_default());
    name.push(shard.map_or(String::new(), |shard| format!("-shard-{}-of-{}", shard.index, shard.count)));
    Path::new(RESULTS).join(name)
}

/// The folder for a run whose default folder may hold another: one of `cell`, `cell-2`, `cell-3` and so on.
///
/// A run goes back to the folder that has it. Any other gets a new one, so that an edited scenario needs no flag
/// and replaces nothing. `--resume` with no folder of its own goes on with the last that can grow into the run,
/// and `--force` means the first.
pub fn for_run(study: &Study, continued: Continued<'_>, options: &RunOptions) -> Result<PathBuf> {
    let default = options.folder.as_path();
    if options.if_present == IfPresent::Replace || Manifest::read_as_stored(default).is_err() {
        return Ok(default.to_owned());
    }
    let wanted = campaign::manifest_of(study, options)?;
    let logs = &options.logs;
    let numbers = numbers_in_use(default);
    // Each with whether it is the same run, whether it is the same study, and whether it can grow into this run.
    let mut runs: Vec<(PathBuf, [bool; 3])> = Vec::new();
    for folder in numbers.iter().rev().map(|&number| numbered(default, number)) {
        let Ok(run) = Manifest::read_as_stored(&folder) else { continue };
        let own_study = continued(&run)?;
        let own_manifest =
            own_study.as_ref().map(|study| campaign::manifest_of(study, options)).transpose()?;
        let wanted = own_manifest.as_ref().unwrap_or(&wanted);
        let has_logs = logs.kinds.is_empty() || run.logs == *logs;
        let resuming = RunOptions {
            folder: folder.clone(),
            if_present: IfPresent::Resume,
            recompute: true,
            ..options.clone()
        };
        let is_same = has_logs && campaign::is_same_run(&run, wanted);
        let can_grow = is_same || campaign::preview(own_study.as_ref().unwrap_or(study), &resuming).is_ok();
        runs.push((folder, [is_same, has_logs && run.identity == wanted.identity, can_grow]));
        if is_same {
            break;
        }
    }
    let [same_run, same_study, earlier_stage] =
        [0, 1, 2].map(|kind| runs.iter().find(|(_, kinds)| kinds[kind]));
    let found = match options.if_present {
        IfPresent::Keep => same_run,
        _ => same_run.or(earlier_stage).or(same_study).or(runs.first()),
    };
    if let Some((folder, _)) = found {
        if folder != default {
            note(&format!("note: this run is in {}", folder.display()));
        }
        return Ok(folder.clone());
    }
    let fresh = numbered(default, numbers[numbers.len() - 1] + 1);
    let other_way = match earlier_stage {
        Some((folder, _)) => format!("--resume would add what is new to {}", folder.display()),
        None => "--force would replace that one".to_owned(),
    };
    note(&format!(
        "note: {} holds another run, so this one goes to {}; {other_way}",
        default.display(),
        fresh.display()
    ));
    Ok(fresh)
}

fn numbered(default: &Path, number: u64) -> PathBuf {
    let mut name = default.as_os_str().to_owned();
    if number > 1 {
        name.push(format!("-{number}"));
    }
    name.into()
}

/// In rising order, from 1 for the default folder itself.
fn numbers_in_use(default: &Path) -> Vec<u64> {
    let prefix = format!("{}-", default.file_name().unwrap_or_default().to_string_lossy());
    let number = |entry: std::fs::DirEntry| {
        entry.file_name().to_string_lossy().strip_prefix(&prefix)?.parse::<u32>().ok()
    };
    let entries = std::fs::read_dir(RESULTS).into_iter().flatten().flatten();
    let mut numbers: Vec<u64> = entries.filter_map(number).chain([1]).map(u64::from).collect();
    numbers.sort_unstable();
    numbers
}
