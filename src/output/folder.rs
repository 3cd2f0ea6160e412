//! Holding a result folder: one writer at a time, and never a file that d2dsim did not write.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::atomic::{draft_of, remove_file};
use super::journal::JOURNAL;
use super::sealed::SealedReader;
use super::{Manifest, Stamp, files};
use crate::error::{Error, IoContext, Result};

const LOCK: &str = "lock";

/// A folder that no other d2dsim writes to while this value lives. A kill releases it too.
pub struct Folder {
    pub path: PathBuf,
    _lock: File,
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).doing("create the folder", path)?;
        let lock_path = path.join(files::CHECKPOINTS).join(LOCK);
        fs::create_dir_all(path.join(files::CHECKPOINTS)).doing("write to", path)?;
        let lock = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(&lock_path)
            .doing("write to", path)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                Err(Error::input(format!("another d2dsim is running in {}", path.display()))
                    .with_help("wait for it to end, or name another folder with -o"))
            }
            // Some cluster file systems have no locks, and refusing to run on them would help nobody.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Self { path: path.to_owned(), _lock: lock }),
        }
    }

    /// Locks a folder that d2dsim has used before; `None` for any other.
    pub fn lock_if_used(path: &Path) -> Option<Result<Self>> {
        path.join(files::CHECKPOINTS).join(LOCK).exists().then(|| Self::lock(path))
    }

    /// Whether the journal here belongs to the run with this stamp.
    pub fn journal_fits(path: &Path, stamp: &Stamp) -> bool {
        SealedReader::open(&path.join(files::CHECKPOINTS).join(JOURNAL), stamp).is_ok()
    }

    /// Whether a d2dsim run has left its journal here, whatever became of its manifest.
    pub fn has_journal(path: &Path) -> bool {
        path.join(files::CHECKPOINTS).join(JOURNAL).exists()
    }

    /// Fails if `new` would overwrite a file that `old`, the run here now, does not own.
    pub fn protect(path: &Path, new: &Manifest, old: Option<&Manifest>) -> Result<()> {
        let owned = old.map(Manifest::own_files).unwrap_or_default();
        let foreign = new
            .own_files()
            .into_iter()
            .find(|name| !owned.contains(name) && path.join(name).symlink_metadata().is_ok());
        foreign.map_or(Ok(()), |name| {
            Err(Error::input(format!(
                "{} is in the way, and no run in this folder wrote it",
                path.join(name).display()
            ))
            .with_help(
                "move it, or name another folder with -o; even --force replaces only d2dsim's own files",
            ))
        })
    }

    /// Removes the run that `old` describes.
    pub fn clear(&self, old: &Manifest) -> Result<()> {
        Manifest { complete: false, ..old.clone() }.write(&self.path)?;
        for path in old.own_files().iter().map(|name| self.path.join(name)) {
            remove_file(&path)?;
            remove_file(&draft_of(&path))?;
        }
        self.remove_working_files()?;
        remove_file(&self.path.join(files::CHECKPOINTS).join(JOURNAL))
    }

    /// Removes the jobs' states and log parts.
    pub fn remove_working_files(&self) -> Result<()> {
        let folder = self.path.join(files::CHECKPOINTS);
        for entry in fs::read_dir(&folder).doing("read", &folder)? {
            let path = entry.doing("read", &folder)?.path();
            if path.file_name().and_then(|name| name.to_str()).is_some_and(is_working_file) {
                remove_file(&path)?;
            }
        }
        Ok(())
    }
}

/// `job-3-17.state`, `job-3-17.frames` and their drafts.
fn is_working_file(name: &str) -> bool {
    let Some((numbers, kind)) = name.strip_prefix("job-").and_then(|rest| rest.split_once('.')) else {
        return false;
    };
    let kind = kind.trim_end_matches(".d2dsim-draft");
    numbers.split('-').all(|number| number.parse::<u64>().is_ok())
        && (kind == "state" || crate::simulation::Log::ALL.iter().any(|log| log.name() == kind))
}
