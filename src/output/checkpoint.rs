//! The files that hold the saved state of jobs that are under way.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::atomic::{remove_file, sync, write_file};
use super::files::CHECKPOINTS;
use super::job::{Job, STATE};
use super::log_options::LogOptions;
use super::stamp::{Stamp, foreign};
use crate::error::{Error, IoContext, Result};
use crate::stored::records::{Record, damaged, encode};
use crate::stored::{Checkpoint, format_1};

/// Where one job is saved. Only its contents say which job that is, since a study that grows renumbers its points.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CheckpointFile(PathBuf);

impl CheckpointFile {
    /// All those in `folder`, in order of name.
    pub fn list(folder: &Path) -> Result<Vec<Self>> {
        let folder = folder.join(CHECKPOINTS);
        let mut files = Vec::new();
        for entry in fs::read_dir(&folder).doing("read", &folder)? {
            let path = entry.doing("read", &folder)?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if Job::split_file_name(&name).is_some_and(|(_, extension)| extension == STATE) {
                files.push(Self(path));
            }
        }
        files.sort();
        Ok(files)
    }

    /// A file for `job` that is none of `taken`, which is sorted.
    pub fn for_job(folder: &Path, job: Job, taken: &[Self]) -> Self {
        let short = Self(job.short_file(folder, STATE));
        if taken.binary_search(&short).is_ok() { Self(job.file(folder, STATE)) } else { short }
    }

    pub fn exists(&self) -> bool {
        self.0.exists()
    }

    /// Writes the checkpoint, once the log rows before it are safely on disk.
    pub fn write(
        &self,
        checkpoint: &Checkpoint,
        folder: &Path,
        logs: &LogOptions,
        stamp: &Stamp,
    ) -> Result<()> {
        let job = Job::new(&checkpoint.heading, checkpoint.replication);
        for part in logs.kinds.iter().map(|log| job.file(folder, log.name())) {
            File::options().write(true).open(&part).and_then(|file| sync(&file)).doing("write", &part)?;
        }
        write_file(&self.0, [stamp.preamble()?, encode(checkpoint)?].concat())
    }

    pub fn read(&self, stamp: &Stamp) -> Result<Checkpoint> {
        let mut reader = stamp.open(&self.0)?;
        let record = if reader.version == 1 {
            reader.next()?.and_then(|old: format_1::Checkpoint| old.upgrade(stamp.format_1_headings()))
        } else {
            reader.next()?
        };
        match record {
            Record::Sound(checkpoint) => Ok(checkpoint),
            _ => Err(damaged(&self.0, "it is cut short or fails its checksum")),
        }
    }

    /// The error for a checkpoint that is sound as a file but does not fit its replication.
    pub fn misfit(&self, cause: &dyn std::fmt::Display) -> Error {
        damaged(&self.0, &format!("its state cannot be restored ({cause})"))
    }

    /// The error for a checkpoint of settings that the folder has never held.
    pub fn foreign(&self) -> Error {
        foreign(&self.0)
    }

    pub fn remove(&self) -> Result<()> {
        remove_file(&self.0)
    }
}
