//! Holding a result folder: one writer at a time, and never a file that d2dsim did not write.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::atomic::{DRAFT_SUFFIX, draft_of, remove_file, sync_name};
use super::files;
use super::job::{Job, STATE};
use super::journal::Journal;
use super::manifest::Manifest;
use crate::error::{Error, IoContext, Result};
use crate::simulation::Log;

pub const LOCK: &str = "lock";

/// A folder that no other d2dsim writes to while this value lives. A kill releases it too.
pub struct Folder {
    pub path: PathBuf,
    lock: File,
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self> {
        create_folder(path).doing("create the folder", path)?;
        let lock_path = path.join(files::CHECKPOINTS).join(LOCK);
        create_folder(&path.join(files::CHECKPOINTS)).doing("write to", path)?;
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
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Self { path: path.to_owned(), lock }),
        }
    }

    /// Locks a folder that d2dsim has used before; `None` for any other.
    pub fn lock_if_used(path: &Path) -> Option<Result<Self>> {
        path.join(files::CHECKPOINTS).join(LOCK).exists().then(|| Self::lock(path))
    }

    /// Whether a d2dsim run has left its journal here, whatever became of its manifest.
    pub fn has_journal(path: &Path) -> bool {
        Journal::path(path).exists()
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
        Manifest { complete: false, finished_points: Vec::new(), ..old.clone() }.write(&self.path)?;
        for path in old.own_files().iter().map(|name| self.path.join(name)) {
            remove_file(&path)?;
            remove_file(&draft_of(&path))?;
        }
        files::optional_names(&self.path)
            .try_for_each(|name| files::remove_if_marked(&self.path.join(name)))?;
        self.remove_working_files(&[])?;
        self.remove_trials()?;
        remove_file(&Journal::path(&self.path))
    }

    /// Where a search keeps its trials until it has chosen its finalists.
    pub fn trials_path(&self) -> PathBuf {
        self.path.join(files::CHECKPOINTS).join(files::TRIALS)
    }

    pub fn remove_trials(&self) -> Result<()> {
        let path = self.trials_path();
        if path.exists() { fs::remove_dir_all(&path).doing("remove", &path) } else { Ok(()) }
    }

    /// Removes the plots, since a study that has grown may call for other ones.
    pub fn remove_plots(&self, manifest: &Manifest) -> Result<()> {
        let mut plots =
            manifest.own_files().into_iter().filter(|name| Path::new(name).starts_with(files::PLOTS));
        plots.try_for_each(|name| remove_file(&self.path.join(name)))
    }

    /// Removes the jobs' checkpoints and log parts with their drafts, but not the files of `kept`.
    pub fn remove_working_files(&self, kept: &[Job]) -> Result<()> {
        let kept: BTreeSet<String> = kept.iter().map(|job| job.stem()).collect();
        let folder = self.path.join(files::CHECKPOINTS);
        for entry in fs::read_dir(&folder).doing("read", &folder)? {
            let path = entry.doing("read", &folder)?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let Some((stem, extension)) = Job::split_file_name(&name) else { continue };
            let kind = extension.trim_end_matches(DRAFT_SUFFIX);
            if (kind == STATE || Log::ALL.iter().any(|log| log.name() == kind)) && !kept.contains(stem) {
                remove_file(&path)?;
            }
        }
        Ok(())
    }
}

impl Drop for Folder {
    /// Closing the file would not be enough while a process that another thread has just started shares it.
    fn drop(&mut self) {
        _ = self.lock.unlock();
    }
}

/// Makes a folder and those above it, with names that survive a power cut.
fn create_folder(path: &Path) -> std::io::Result<()> {
    let new: Vec<&Path> = path.ancestors().take_while(|folder| !folder.exists()).collect();
    fs::create_dir_all(path)?;
    new.into_iter().try_for_each(sync_name).map_err(std::io::Error::other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_released_although_a_copy_of_its_lock_is_open() {
        let home = tempfile::tempdir().unwrap();
        let folder = Folder::lock(home.path()).unwrap();
        let _inherited = folder.lock.try_clone().unwrap();
        assert!(Folder::lock(home.path()).is_err());
        drop(folder);
        assert!(Folder::lock(home.path()).is_ok());
    }
}
