//! Decides whether a run may use a folder, given what the folder holds.

use std::path::Path;

use super::IfPresent;
use crate::error::{Error, Result};
use crate::output::{Folder, Manifest, PointInfo, files};

pub enum Admission {
    /// The folder holds this very run, finished.
    Finished(Manifest),
    /// The folder is locked, and holds nothing or an earlier stage of this run.
    Open(Folder, Manifest),
}

enum Step {
    Reuse,
    Start,
    Replace,
}

pub fn admit(path: &Path, mut wanted: Manifest, if_present: IfPresent) -> Result<Admission> {
    // A folder that is not d2dsim's yet is judged before anything is put in it, and a finished one may be
    // read-only. Whatever else is decided without the lock is decided again with it.
    let folder = match (Folder::lock_if_used(path), decide(path, &mut wanted.clone(), if_present)) {
        (Some(Ok(folder)), _) => folder,
        (_, Ok((Step::Reuse, Some(old)))) => return Ok(Admission::Finished(old)),
        (Some(Err(error)), _) | (None, Err(error)) => return Err(error),
        (None, Ok(_)) => Folder::lock(path)?,
    };
    match decide(path, &mut wanted, if_present)? {
        (Step::Reuse, Some(old)) => return folder.remove_working_files().map(|()| Admission::Finished(old)),
        (Step::Replace, Some(old)) => folder.clear(&old)?,
        (_, Some(old)) => wanted.timings = old.timings,
        (_, None) => {}
    }
    Ok(Admission::Open(folder, wanted))
}

/// What to do, and the run that is there. A run that asks for no logs takes over those of the one it continues.
fn decide(path: &Path, wanted: &mut Manifest, if_present: IfPresent) -> Result<(Step, Option<Manifest>)> {
    let old = match Manifest::read(path) {
        Ok(old) => old,
        Err(_) if !path.join(files::MANIFEST).exists() && !Folder::has_journal(path) => {
            return Folder::protect(path, wanted, None).map(|()| (Step::Start, None));
        }
        // The journal's own stamp still keeps another run from being continued.
        Err(_) if Folder::has_journal(path) && if_present == IfPresent::Replace => wanted.clone(),
        Err(_) if if_present == IfPresent::Repair && Folder::journal_fits(path, &wanted.stamp()) => {
            wanted.clone()
        }
        Err(error) if Folder::has_journal(path) && error.is_damage() => {
            return Err(error.with_help(
                "run the same command with --resume --repair to keep its \
             replications, or with --force to start afresh",
            ));
        }
        Err(error) if error.is_damage() => {
            return Err(error.with_help("move it away, or name another folder with -o"));
        }
        Err(error) => return Err(error),
    };
    if if_present == IfPresent::Replace {
        return Folder::protect(path, wanted, Some(&old)).map(|()| (Step::Replace, Some(old)));
    }
    let wants_logs = !wanted.logs.kinds.is_empty();
    if !wants_logs {
        wanted.logs = old.logs.clone();
    }
    let refusal = |what: &str, help: &str| {
        Err(Error::input(format!("{} holds {what}", path.display())).with_help(help))
    };
    if let Some(difference) = difference(&old, wanted) {
        return refusal(
            &format!("another run: {difference}"),
            "replace it with --force, or name another folder with -o",
        );
    }
    // A shard is of no use without the journal that `merge` reads.
    let lost_journal =
        (old.shard.is_some() && !Folder::has_journal(path)).then(|| "its checkpoints are gone".to_owned());
    let flaw = if old.complete {
        old.flaw(path, wants_logs).or(lost_journal)
    } else {
        Some("it is unfinished".to_owned())
    };
    match (if_present, flaw) {
        (IfPresent::Keep | IfPresent::Resume, None) if old.points == wanted.points => {
            Ok((Step::Reuse, Some(old)))
        }
        (IfPresent::Keep, None) => refusal(
            "this run with fewer replications",
            "add the new ones with --resume, or start afresh with --force",
        ),
        (IfPresent::Keep, Some(flaw)) => refusal(
            &format!("this run, but {flaw}"),
            "complete it with --resume, or start afresh with --force",
        ),
        _ => Ok((Step::Start, Some(old))),
    }
}

/// Why `new` cannot continue `old`.
fn difference(old: &Manifest, new: &Manifest) -> Option<String> {
    if let Some(difference) = foreignness(old, new) {
        Some(difference)
    } else if old.shard != new.shard {
        Some(old.shard.map_or("it is not a shard".to_owned(), |shard| format!("it is shard {shard}")))
    } else {
        // An unfinished run may be cut short, as when it turns out to need days.
        let shrinks =
            old.complete && old.points.iter().zip(&new.points).any(|(old, new)| asks_less(old, new));
        shrinks.then(|| "it has more replications, or a stricter precision target".to_owned())
    }
}

/// Why two folders' replications do not belong in one set of tables.
pub fn foreignness(old: &Manifest, new: &Manifest) -> Option<String> {
    if old.identity != new.identity {
        let changed = new.inputs.iter().find(|(_, hash)| !old.inputs.values().any(|old| old == *hash));
        Some(match changed {
            Some((path, _)) if !old.inputs.is_empty() => {
                format!("the input file {path} differs from the one that it read")
            }
            _ => match old
                .scenario
                .lines()
                .zip(new.scenario.lines())
                .find(|(old, new)| old != new && !old.contains("replications:"))
            {
                Some((old, _)) if old.len() < 200 => {
                    format!("its scenario has `{}`", old.trim().trim_end_matches(','))
                }
                _ => "its scenario differs".to_owned(),
            },
        })
    } else if old.numerics != new.numerics {
        Some(format!("it was made by a build (version {}) whose numbers may differ", old.version))
    } else {
        (old.logs != new.logs)
            .then(|| "it was made with other logs (leave out the log flags to keep those)".to_owned())
    }
}

/// Whether `new` could end with fewer replications than `old` has.
fn asks_less(old: &PointInfo, new: &PointInfo) -> bool {
    let loosens = old.precision.as_ref().is_some_and(|old| match &new.precision {
        None => new.replications < old.max_replications,
        Some(new) => {
            new.metric != old.metric
                || new.relative_ci95 > old.relative_ci95
                || new.max_replications < old.max_replications
        }
    });
    new.replications < old.replications || loosens
}
