//! A job, and the names of its working files in the checkpoint folder.

use std::path::{Path, PathBuf};

use super::files::CHECKPOINTS;
use crate::stored::{Heading, Key};

/// The extension of a job's saved state. Its log parts have the names of their logs.
pub const STATE: &str = "state";

/// One replication of some schemes at one sweep point, as its log rows and its working files name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Job {
    pub point: usize,
    pub replication: u64,
    heading: Key,
}

impl Job {
    pub fn new(heading: &Heading, replication: u64) -> Self {
        Self { point: heading.point, replication, heading: Key::of(heading) }
    }

    /// The name of this job's working files, which no other job shares.
    pub fn stem(self) -> String {
        format!("job-{}-{}-{}", self.point, self.replication, self.heading)
    }

    pub fn file(self, folder: &Path, extension: &str) -> PathBuf {
        folder.join(CHECKPOINTS).join(format!("{}.{extension}", self.stem()))
    }

    /// A working file that is named by point and replication alone.
    pub fn short_file(self, folder: &Path, extension: &str) -> PathBuf {
        folder.join(CHECKPOINTS).join(format!("job-{}-{}.{extension}", self.point, self.replication))
    }

    /// The stem and the extension of a name that [`Job::file`] or [`Job::short_file`] could have given.
    pub fn split_file_name(name: &str) -> Option<(&str, &str)> {
        let (stem, extension) = name.split_once('.')?;
        let mut numbers = stem.strip_prefix("job-")?.split('-');
        numbers.all(|number| u64::from_str_radix(number, 16).is_ok()).then_some((stem, extension))
    }
}
