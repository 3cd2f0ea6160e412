//! Decides whether a run may use a folder, given what the folder holds.

use std::path::Path;

use super::describe;
use super::growth::{self, Cases, Obstacle};
use super::options::{IfPresent, RunOptions};
use super::precision::refuse_shards;
use super::upgrade::complete_format_1;
use crate::error::{Error, Result};
use crate::output::{Folder, Journal, Manifest, corrections_of, files};
use crate::scenario::Study;
use crate::stored::format_1;
use crate::stored::records::{Record, RecordReader};

/// A run that asks for a folder.
pub struct Request<'a> {
    pub wanted: Manifest,
    /// A merge has none.
    pub study: Option<&'a Study>,
    pub if_present: IfPresent,
    pub recompute: bool,
}

pub enum Access {
    /// The folder holds this very run, finished.
    Finished(Manifest),
    /// The folder is locked, and holds nothing or the `previous` stage of this run.
    Open { folder: Folder, manifest: Manifest, previous: Option<Box<Manifest>> },
}

/// What to do, and with which stored run.
enum Step {
    Start,
    Reuse(Manifest),
    Continue(Manifest),
    Replace(Manifest),
}

impl<'a> Request<'a> {
    pub fn of_run(study: &'a Study, options: &RunOptions) -> Result<Self> {
        options.logs.check(study)?;
        if options.shard.is_some() {
            refuse_shards(study)?;
        }
        Ok(Self {
            wanted: describe::manifest(study, options.shard, options.logs.clone())?,
            study: Some(study),
            if_present: options.if_present,
            recompute: options.recompute,
        })
    }

    /// Whether the folder holds this run, finished. Fails if the folder would be refused, and changes nothing.
    pub fn is_finished(&self, path: &Path) -> Result<bool> {
        Ok(matches!(self.decide(path, &mut self.wanted.clone())?, Step::Reuse(_)))
    }

    pub fn open(self, path: &Path) -> Result<Access> {
        // A folder that is not d2dsim's yet is judged before anything is put in it, and a finished one may be
        // read-only. Whatever else is decided without the lock is decided again with it.
        let folder = match Folder::lock_if_used(path) {
            Some(Ok(folder)) => folder,
            locked => match (self.decide(path, &mut self.wanted.clone()), locked) {
                (Ok(Step::Reuse(old)), _) => return Ok(Access::Finished(old)),
                (_, Some(Err(error))) | (Err(error), _) => return Err(error),
                (Ok(_), _) => Folder::lock(path)?,
            },
        };
        let mut manifest = self.wanted.clone();
        let previous = match self.decide(path, &mut manifest)? {
            Step::Start => None,
            Step::Reuse(old) => {
                // Spare jobs keep their log rows in working files.
                if old.spare_jobs == 0 {
                    folder.remove_working_files(&[])?;
                }
                return Ok(Access::Finished(old));
            }
            Step::Replace(old) => folder.clear(&old).map(|()| None)?,
            Step::Continue(old) => {
                manifest.timings = old.timings.clone();
                manifest.finished_points = growth::finished_points(&old).to_vec();
                if manifest.shard.is_some() {
                    growth::keep_deals(&old, &mut manifest);
                }
                Some(Box::new(old))
            }
        };
        Ok(Access::Open { folder, manifest, previous })
    }

    /// A run that asks for no logs takes over those of the one it continues, so this may change `wanted`.
    fn decide(&self, path: &Path, wanted: &mut Manifest) -> Result<Step> {
        let Some(mut old) = self.stored_run(path)? else {
            return Folder::protect(path, wanted, None).map(|()| Step::Start);
        };
        if self.if_present == IfPresent::Replace {
            return Folder::protect(path, wanted, Some(&old)).map(|()| Step::Replace(old));
        }
        let wants_logs = !wanted.logs.kinds.is_empty();
        if !wants_logs {
            wanted.logs = old.logs.clone();
        }
        let refusal = |what: &str, help: &str| {
            Err(Error::input(format!("{} holds {what}", path.display())).with_help(help))
        };
        let obstacle = if old.format_version == 1 && !complete_format_1(&mut old, path, self.study)? {
            Some(Obstacle::AnotherRun(growth::other_settings(&old, wanted)))
        } else {
            growth::obstacle(&old, wanted)
        };
        match obstacle {
            Some(Obstacle::AnotherRun(reason)) => {
                let help = "--resume can add replications, sweep values and schemes, but not change or drop them; \
                            replace the run with --force, or name another folder with -o";
                return refusal(&format!("another run: {reason}"), help);
            }
            Some(Obstacle::Shrinks(reason)) => {
                let help =
                    "ask for at least as much, name another folder with -o, or start afresh with --force";
                return refusal(&format!("this run with {reason}"), help);
            }
            None => {}
        }

        let flaw = flaw(&old, path, wants_logs);
        let is_keeping = self.if_present == IfPresent::Keep;
        // A title that comes from the file's name is no part of the identity.
        let is_same = growth::is_same_run(&old, wanted) && (is_keeping || old.name == wanted.name);
        // Format 1 could take a sample without spread for precise, so resuming judges its targets again.
        let is_judged_again = !is_keeping
            && old.format_version == 1
            && old.points.iter().any(|point| point.precision.is_some());
        let outdated = self.outdated(&old, wanted);
        let may_reuse = match &outdated {
            Some(outdated) => !self.recompute && !outdated.has_other_numerics,
            None => !is_judged_again,
        };
        if is_same && flaw.is_none() && may_reuse && self.if_present != IfPresent::Repair {
            old.warn_of_corrections(wanted.input_dir.as_deref().unwrap_or(path));
            return Ok(Step::Reuse(old));
        }
        match (outdated, flaw) {
            (Some(outdated), _) if !self.recompute => refusal(
                &format!("this run, but {}", outdated.reason),
                "compute only that part again with --resume --recompute, or start afresh with --force",
            ),
            (_, Some(flaw)) if is_keeping => refusal(
                &format!("this run, but {flaw}"),
                "complete it with --resume, or start afresh with --force",
            ),
            _ if is_keeping => refusal(
                "this run with fewer replications, sweep values or schemes, or under other names",
                "add what is new with --resume, or start afresh with --force",
            ),
            _ => Ok(Step::Continue(old)),
        }
    }

    /// The run that the folder holds, if any.
    fn stored_run(&self, path: &Path) -> Result<Option<Manifest>> {
        let error = match Manifest::read_as_stored(path) {
            Ok(old) => return Ok(Some(old)),
            Err(error) => error,
        };
        if !Folder::has_journal(path) {
            if !path.join(files::MANIFEST).exists() {
                return Ok(None);
            }
            let help = "move it away, or name another folder with -o";
            return Err(if error.is_damage() { error.with_help(help) } else { error });
        }
        let stand_in = match self.if_present {
            IfPresent::Replace => Some(self.wanted.clone()),
            IfPresent::Repair => self.run_of_journal(path),
            _ => None,
        };
        let help = "run the same command with --resume --repair to keep its replications, or with --force to start afresh";
        stand_in.map(Some).ok_or_else(|| if error.is_damage() { error.with_help(help) } else { error })
    }

    /// A stand-in for a damaged manifest, if the journal beside it belongs to the run that is asked for.
    fn run_of_journal(&self, path: &Path) -> Option<Manifest> {
        let mut run = self.wanted.clone();
        let mut reader = RecordReader::open(&Journal::path(path)).ok()?;
        if reader.version == 1 {
            let Record::Sound(stamp) = reader.next::<format_1::Stamp>().ok()? else { return None };
            run.format_version = 1;
            run.revision = 0;
            run.numerics.clone_from(&stamp.numerics);
            return (run.format_1_stamp() == stamp).then_some(run);
        }
        let journal = Journal::read(path, &run.stamp(), true).ok()?;
        let is_related = run.points.iter().any(|point| !journal.series(point.settings).is_empty());
        (is_related || journal.is_empty()).then_some(run)
    }

    /// Why some results in `old` will not do for `wanted`, although their settings are the same.
    fn outdated(&self, old: &Manifest, wanted: &Manifest) -> Option<Outdated> {
        let stored = Cases::of(&old.points);
        let mut other_numerics = indexmap::IndexSet::new();
        let mut is_touched = false;
        let build_differs = old.format_version > 1 && old.numerics != wanted.numerics;
        let mut edited = indexmap::IndexSet::new();
        let is_edited = |part: &&str| {
            old.code_versions
                .get(*part)
                .is_some_and(|version| wanted.code_versions.get(*part) != Some(version))
        };
        for (place, point) in wanted.points.iter().enumerate() {
            for ((name, _), scheme) in point.schemes.iter().zip(&point.details) {
                let Some(old_scheme) = stored.get(point, scheme) else { continue };
                is_touched |= old.revision < scheme.least_revision;
                if build_differs || old_scheme.numerics != scheme.numerics {
                    other_numerics.insert(format!("`{name}`"));
                    let settings =
                        self.study.and_then(|study| study.points[place].scenario.schemes.get(name));
                    let parts = settings.into_iter().flat_map(|settings| settings.custom_names());
                    edited.extend(parts.filter(is_edited).map(|part| format!("the part `{part}`")));
                }
            }
        }
        let has_other_numerics = !other_numerics.is_empty();
        let is_stored = |point: usize, scheme: usize| {
            stored.get(&wanted.points[point], &wanted.points[point].details[scheme]).is_some()
        };
        let corrections = self.study.map(|study| corrections_of(study.point_set(), old.revision, is_stored));
        let mut reasons = corrections.unwrap_or_default();
        if !edited.is_empty() {
            reasons.push(format!(
                "the results of {} come from another version of {}",
                Vec::from_iter(other_numerics).join(", "),
                Vec::from_iter(edited).join(" and ")
            ));
        } else if has_other_numerics {
            reasons.push(format!(
                "the results of {} come from a build (version {}) or from custom code whose numbers may differ",
                Vec::from_iter(other_numerics).join(", "),
                old.version
            ));
        }
        (is_touched || has_other_numerics)
            .then(|| Outdated { reason: reasons.join(", and "), has_other_numerics })
    }
}

struct Outdated {
    reason: String,
    has_other_numerics: bool,
}

/// What keeps the stored run from counting as finished.
fn flaw(old: &Manifest, path: &Path, with_logs: bool) -> Option<String> {
    if !old.complete {
        return Some("it is unfinished".to_owned());
    }
    // A shard is of no use without the journal that `merge` reads.
    let has_lost_journal = old.shard.is_some() && !Folder::has_journal(path);
    old.flaw(path, with_logs).or(has_lost_journal.then(|| "its checkpoints are gone".to_owned()))
}
